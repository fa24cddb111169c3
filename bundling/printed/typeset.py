"""Set lines of any script on a clean page, in a font and with a compositor's habits of its own."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import regex

from bundling.typefaces import font_files
from ocrpipe.page import runs_right_to_left
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.scripts.direction import printed_order
from ocrpipe.train.fonts.font import Font
from ocrpipe.train.fonts.typeset import recut

WIDTH, _PADDING = 1150, 40
_BODY = 22  # pixels: the height of a usual letter
_CASELESS = 1.4  # times that in scripts without capitals, whose letters have more detail
_LATIN_SAMPLE = "acemnorsu"
_UNEVENNESS = 0.45  # pixels
_BEARINGS = 0.3  # of that height
_LETTER_SPACED, _SMALL_CAPITALS, _SPACED_MARK = 0.03, 0.02, 0.4  # shares of words; of pages
_JOINED_SCRIPT = regex.compile(r"[\p{Arabic}\p{Devanagari}ـ]")
_OWN_LETTER = regex.compile(r"(?V1)[\p{L}--\p{Latin}]")
_LONE_MARKS, _OPENING_MARKS = ";:?!”", "“‘"  # older books leave a space before and after these


class Typeface:
    """A font, whose characters may be spread over several files."""

    def __init__(self, name: str, folder: Path) -> None:
        self._fonts = [Font(file) for file in font_files(name, folder)]
        self.font_for = cache(self._font_for)

    def _font_for(self, cluster: str) -> Font | None:
        has_all = (font for font in self._fonts if all(each.glyph for each in font.shape(cluster)))
        return next(has_all, None)

    def scale_for(self, sample: str) -> float:
        """Return the pixels for each of the font's units, at which the sample has a usual size."""
        fonts = ((self.font_for(each), each) for each in regex.findall(r"\X", sample))
        heights = [font.height(font.shape(each)[0].glyph) for font, each in fonts if font]
        return _BODY / float(np.quantile([each for each in heights if each] or [500], 0.4))


class Compositor:
    """Sets one page. `companion` has the Latin words and the signs that the `main` font lacks."""

    def __init__(
        self, main: Typeface, companion: Typeface, lines: Sequence[str], rng: np.random.Generator
    ) -> None:
        text = "".join(filter(str.isalpha, "".join(lines)))
        own = "".join(_OWN_LETTER.findall(text))
        self._main, self._companion, self._rng, self._is_latin = main, companion, rng, not own
        self._size = _CASELESS if own and own.lower() == own.upper() else 1
        self._scales = {
            main: self._size * main.scale_for(own[:60].lower() or _LATIN_SAMPLE),
            companion: companion.scale_for(_LATIN_SAMPLE) * rng.uniform(0.8, 1.05),
        }
        self._right_to_left = runs_right_to_left(text)
        self._tracking = _BODY * np.interp(rng.beta(1.5, 3), (0, 1), (-0.06, 0.16))
        self._gap = (
            self._size * _BODY * rng.uniform(*(0.15, 0.7) if self._right_to_left else (0.4, 1.3))
        )
        self._features = {"onum": rng.random() < 0.4, "dlig": rng.random() < 0.1}
        self._spaces_marks, self._prefers_companion = rng.random(2) < (_SPACED_MARK, 0.6)
        # In metal type for Indic scripts, some letters stand far from their neighbours.
        slack = _BODY * rng.uniform(0, _BEARINGS) * (self._size > 1 and not self._right_to_left)
        self._bearing = cache(lambda font, glyph: slack * rng.exponential() * (rng.random() < 0.4))
        self._gap += 2.5 * slack
        self._draw = cache(lambda font, glyph, scale: recut(font, glyph, scale, rng))

    def set_page(self, lines: Sequence[str]) -> tuple[Grey, list[str], list[Floats]]:
        """Return the ink, and the text and baseline of each line. Some words may be left out."""
        pitch = _BODY * self._rng.uniform(2.3, 3.3) * self._size
        page = np.zeros((round(2 * _PADDING + len(lines) * pitch), WIDTH + 2 * _PADDING), np.uint8)
        texts, baselines = [], []
        for row, line in enumerate(lines):
            words, y = [*filter(self._has_letters, line.split())], _PADDING + (row + 0.65) * pitch
            while words and (end := self._set_line(page, " ".join(words), y)) is None:
                words.pop()
            if words:
                texts.append(" ".join(words))
                baselines.append(np.array([[_PADDING, y], [end, y]]))
        return page, texts, baselines

    def _has_letters(self, word: str) -> bool:
        return all(self._face_for(cluster) for cluster in regex.findall(r"\X", word))

    def _face_for(self, cluster: str) -> Typeface | None:
        faces = [self._main, self._companion]
        if cluster[0].isalpha() and (self._is_latin or _OWN_LETTER.match(cluster)):
            faces.pop()
        elif self._prefers_companion and not self._is_latin and cluster.isascii():
            faces.reverse()
        return next((face for face in faces if face.font_for(cluster)), None)

    def _runs(self, line: str) -> Iterator[tuple[Font | None, float, str]]:
        """Yield the pieces that are shaped as one, from left to right. A space has no font."""

        def style(cluster: str) -> tuple[Font | None, float, bool, bool]:
            face = None if cluster == " " else self._face_for(cluster)
            if not face:
                return None, 0, False, False
            is_letter = cluster[0].isalpha()
            is_backward = is_letter and self._right_to_left and not cluster.isascii()
            return face.font_for(cluster), self._scales[face], is_letter, is_backward

        typographic = regex.findall(r"\X", line.replace("'", "’"))
        clusters = [each for _, each in printed_order(typographic, self._right_to_left)]
        for (font, scale, is_letter, is_backward), run in groupby(clusters, style):
            own = [*run][:: -1 if is_backward else 1]
            yield from ((font, scale, text) for text in (["".join(own)] if is_letter else own))

    def _set_line(self, page: Grey, line: str, baseline: float) -> float | None:
        """Draw the line and return where it ends, or draw nothing if it is too long."""
        rng, pen, placed = self._rng, float(_PADDING), []
        gap = self._gap * rng.uniform(0.8, 1.4) + 2 * max(self._tracking, 0)
        for font, scale, text in self._runs(line):
            if font is None:
                pen += gap * rng.uniform(0.85, 1.15) * (4 if rng.random() < 0.01 else 1)
                continue
            pen += 0.4 * _BODY * (self._spaces_marks and text in _LONE_MARKS)
            is_joined = bool(_JOINED_SCRIPT.match(text))
            tracking = -0.2 if is_joined else self._tracking
            is_spaced = not is_joined and self._size == 1 and rng.random() < _LETTER_SPACED
            tracking += is_spaced * 0.35 * _BODY
            features = self._features | {"smcp": text.istitle() and rng.random() < _SMALL_CAPITALS}
            shaped = font.shape(text, features)
            nudges, rise = rng.normal(0, _UNEVENNESS / (1 + is_joined), (len(shaped), 2)), 0.0
            pen += is_spaced * 0.3 * _BODY
            for each, nudge in zip(shaped, nudges.tolist(), strict=True):
                if each.advance:  # a mark stays with its letter
                    pen, rise = pen + tracking + nudge[0], nudge[1]
                    pen += self._bearing(font, each.glyph) * (not is_joined)
                ink, left, top = self._draw(font, each.glyph, scale)
                x, y = pen + each.x * scale + left, baseline - each.y * scale + rise + top
                placed.append((ink, round(x), round(y)))
                pen += each.advance * scale
            pen += 0.4 * _BODY * (is_spaced or (self._spaces_marks and text in _OPENING_MARKS))
        if pen > WIDTH + _PADDING:
            return None
        for ink, left, top in placed:
            paper = page[max(top, 0) : top + ink.shape[0], max(left, 0) : left + ink.shape[1]]
            if paper.shape == ink.shape:
                np.maximum(paper, ink, out=paper)
        return pen

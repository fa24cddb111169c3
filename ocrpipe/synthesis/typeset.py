"""Set lines of any script on a clean page, in a font and with a compositor's habits of its own."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
import regex

from ocrpipe.page import runs_right_to_left
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.scripts.direction import printed_order
from ocrpipe.synthesis.fonts import Drawing, Font, Shaped, Typeface
from ocrpipe.synthesis.owners import Owners

_WIDTH, _PADDING = 1150, 40
_BODY = 22  # pixels: the height of a usual letter
_CASELESS = 1.4  # times that in scripts without capitals, whose letters have more detail
_LATIN_SAMPLE = "acemnorsu"
_UNEVENNESS = 0.45  # pixels
_RECUT, _MARK_SHIFT = (
    0.05,
    1.5,
)  # how far a glyph may differ from the font's; pixels that a mark moves
_BEARINGS = 0.3  # of that height
_LETTER_SPACED, _SMALL_CAPITALS, _SPACED_MARK = 0.03, 0.02, 0.4  # shares of words; of pages
_JOINED_SCRIPT = regex.compile(r"[\p{Arabic}\p{Devanagari}ـ]")
_OWN_LETTER = regex.compile(r"(?V1)[\p{L}--\p{Latin}]")
_LONE_MARKS, _OPENING_MARKS = ";:?!”", "“‘"  # older books leave a space before and after these


@dataclass(frozen=True)
class CleanPage:
    """A page before any wear, with the text and the baseline of each line."""

    coverage: Grey  # 255 is ink
    texts: list[str] = field(default_factory=list)
    baselines: list[Floats] = field(default_factory=list)


class _Run(NamedTuple):
    """Text that is shaped as one, with each glyph's drawing and the pen's place for it."""

    points: str
    starts_word: bool
    shaped: list[Shaped]
    placed: list[tuple[Drawing, int, int]]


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
            main: self._size * _BODY / main.height_of(own[:60].lower() or _LATIN_SAMPLE),
            companion: _BODY / companion.height_of(_LATIN_SAMPLE) * rng.uniform(0.8, 1.05),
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
        self._draw = cache(lambda font, glyph, scale: _recut(font, glyph, scale, rng))

    def set_page(self, lines: Sequence[str], owners: Owners | None = None) -> CleanPage:
        """Set the words that fit and that the fonts have, and note their units in `owners`."""
        pitch = _BODY * self._rng.uniform(2.3, 3.3) * self._size
        shape = round(2 * _PADDING + len(lines) * pitch), _WIDTH + 2 * _PADDING
        page = CleanPage(np.zeros(shape, np.uint8))
        if owners:
            owners.pixels = np.zeros(shape, np.uint16)
        for row, line in enumerate(lines):
            words, y = [*filter(self._has_letters, line.split())], _PADDING + (row + 0.65) * pitch
            runs, end = self._set_line(" ".join(words), y)
            while end > _WIDTH + _PADDING:
                words.pop()
                runs, end = self._set_line(" ".join(words), y)
            if words:
                _print_line(page.coverage, runs, owners)
                page.texts.append(" ".join(words))
                page.baselines.append(np.array([[_PADDING, y], [end, y]]))
        return page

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

        typed = regex.findall(r"\X", line)
        clusters = [each for _, each in printed_order(typed, self._right_to_left)]
        for (font, scale, is_letter, is_backward), run in groupby(clusters, style):
            own = [*run][:: -1 if is_backward else 1]
            yield from ((font, scale, text) for text in (["".join(own)] if is_letter else own))

    def _set_line(self, line: str, baseline: float) -> tuple[list[_Run], float]:
        """Return the place of each of the line's glyphs, and where the line ends."""
        rng, pen, runs, starts_word = self._rng, float(_PADDING), [], True
        gap = self._gap * rng.uniform(0.8, 1.4) + 2 * max(self._tracking, 0)
        for font, scale, text in self._runs(line):
            if font is None:
                pen += gap * rng.uniform(0.85, 1.15) * (4 if rng.random() < 0.01 else 1)
                starts_word = True
                continue
            pen += 0.4 * _BODY * (self._spaces_marks and text in _LONE_MARKS)
            is_joined = bool(_JOINED_SCRIPT.match(text))
            tracking = -0.2 if is_joined else self._tracking
            is_spaced = not is_joined and self._size == 1 and rng.random() < _LETTER_SPACED
            tracking += is_spaced * 0.35 * _BODY
            features = self._features | {"smcp": text.istitle() and rng.random() < _SMALL_CAPITALS}
            points = unicodedata.normalize("NFD", text)
            shown = "’" if text == "'" and font.shape("’")[0].glyph else points
            shaped, placed = font.shape(shown, features), []
            nudges, rise = rng.normal(0, _UNEVENNESS / (1 + is_joined), (len(shaped), 2)), 0.0
            pen += is_spaced * 0.3 * _BODY
            for each, nudge in zip(shaped, nudges.tolist(), strict=True):
                if each.advance:  # a mark stays with its letter
                    pen, rise = pen + tracking + nudge[0], nudge[1]
                    pen += self._bearing(font, each.glyph) * (not is_joined)
                x, y = pen + each.x * scale, baseline - each.y * scale + rise
                placed.append((self._draw(font, each.glyph, scale), round(x), round(y)))
                pen += each.advance * scale
            pen += 0.4 * _BODY * (is_spaced or (self._spaces_marks and text in _OPENING_MARKS))
            runs.append(_Run(points, starts_word, shaped, placed))
            starts_word = False
        return runs, pen


def stamp(page: Grey, drawing: Drawing, x: int, y: int) -> tuple[tuple[slice, slice], Grey] | None:
    """Draw a glyph with the pen at (x, y). Return its area, and by how much that got darker."""
    ink, left, top = drawing.coverage, x + drawing.left, y + drawing.top
    area = slice(max(top, 0), top + ink.shape[0]), slice(max(left, 0), left + ink.shape[1])
    if page[area].shape != ink.shape:  # a swash that runs off the page
        return None
    darker = np.maximum(page[area], ink) - page[area]
    page[area] += darker
    return area, darker


def _print_line(page: Grey, runs: list[_Run], owners: Owners | None) -> None:
    for run in runs:
        units = owners.add(run.points, run.shaped, run.starts_word) if owners else []
        for index, placed in enumerate(run.placed):
            if (drawn := stamp(page, *placed)) and owners:
                owners.claim(*drawn, units[index])
    if owners:
        owners.line_starts.append(len(owners.units))


def _recut(font: Font, glyph: int, scale: float, rng: np.random.Generator) -> Drawing:
    """Draw a glyph with a slightly random size, slant and place, as in a similar typeface."""
    across, up, lean = scale * rng.normal([1, 1, 0], _RECUT)
    drawing = font.draw(glyph, across, up, lean)
    if drawing.top < 0 < drawing.top + len(drawing.coverage) + 0.3 * _BODY:
        return drawing  # it stands on the baseline
    right, down = rng.normal(0, _MARK_SHIFT, 2).round().astype(int).tolist()
    return Drawing(drawing.coverage, drawing.left + right, drawing.top + down // 2)

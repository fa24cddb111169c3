"""Write a page in a made-up hand: a few fonts' letters, each varied, and traced with a new pen."""

from collections.abc import Iterable, Sequence
from string import ascii_letters

import cv2
import numpy as np
from skimage.morphology import skeletonize

from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.synthesis.fonts import Font
from ocrpipe.synthesis.noise import noise_like
from ocrpipe.synthesis.typeset import CleanPage, stamp

_WIDTH, _PADDING = 1000, 60
_BODY = 18  # pixels: the height of small letters
_BORROWED = 0.15  # of a hand's letters come from its other fonts, so that each page is a new hand
_STRUCK, _UNDERLINED = 0.025, 0.02  # shares of the words
_FULL_INK = (255,)


class Hand:
    """Writes in the first of `fonts`, with some letters from the others, and habits of its own."""

    def __init__(self, fonts: Sequence[Font], rng: np.random.Generator) -> None:
        self._fonts, self._rng = fonts, rng
        bodies = [[f.height(f.shape(each)[0].glyph) for each in "acemnou"] for f in fonts]
        self._scales = _BODY / np.median(bodies, axis=1)
        borrowed = [each for each in ascii_letters if rng.random() < _BORROWED * (len(fonts) > 1)]
        self._lenders = {letter: int(rng.integers(1, len(fonts))) for letter in borrowed}
        # The logarithms of each letter's width and height, and its lean.
        self._habits = rng.normal(0, 0.09, (256, 3)) + rng.normal((0.18, 0, 0), (0.14, 0, 0.15))
        self._haste = rng.beta(1.2, 2)  # letters vary more, and dwindle towards a word's end
        self._gap, self._joins_words = _BODY * rng.uniform(0.5, 1.7), rng.random() < 0.15

    def write_page(self, lines: Sequence[str]) -> CleanPage:
        """Write as much of each line as fits and as the fonts have letters for."""
        pitch = round(_BODY * self._rng.uniform(2.5, 4.2))
        shape = 2 * _PADDING + len(lines) * pitch, _WIDTH + 2 * _PADDING
        page = CleanPage(np.zeros(shape, np.uint8))
        for row, line in enumerate(lines):
            y = _PADDING + (row + 0.7) * pitch
            text, end = self._write_line(page.coverage, line.split(), y)
            if text and end < shape[1]:
                page.texts.append(text)
                page.baselines.append(np.array([[_PADDING, y], [end, y]]))
        return page

    def _write_line(self, ink: Grey, words: Iterable[str], baseline: float) -> tuple[str, float]:
        rng, written, pen = self._rng, list[str](), float(_PADDING)
        for word in words:
            if pen + 1.3 * _BODY * len(word) > _WIDTH:
                break
            if not all(each.glyph for font in self._fonts for each in font.shape(word)):
                continue
            left = pen + self._gap * rng.uniform(0.6, 1.4) * (pen > _PADDING)
            y = baseline + rng.normal(0, 1 + self._haste)
            if self._joins_words and written and rng.random() < 0.4:
                self._stroke(
                    ink, [pen, (pen + left) / 2, left], y - _BODY * np.array([0.2, 0, 0.4])
                )
            pen = self._write_word(ink, word, left, y)
            if rng.random() < _STRUCK:  # and so no part of the text
                self._strike(ink, left, pen, y)
                continue
            if rng.random() < _UNDERLINED:
                self._stroke(ink, np.linspace(left, pen, 3), y + rng.normal(0.35, 0.1, 3) * _BODY)
            written.append(word)
        return " ".join(written), pen

    def _write_word(self, ink: Grey, word: str, pen: float, baseline: float) -> float:
        drawn, rng = set(), self._rng
        for shaped in self._fonts[0].shape(word, {"liga": False}):
            letter = word[shaped.source]
            lender = self._lenders.get(letter, 0)
            if lender and shaped.source in drawn:
                continue  # some fonts join letters with a glyph of its own
            drawn.add(shaped.source)
            font, scale = self._fonts[lender], self._scales[lender]
            shaped = font.shape(letter)[0] if lender else shaped
            chance = rng.normal(0, 0.05 + 0.08 * self._haste, 3)
            wide, tall, lean = self._habits[ord(letter) % 256] + chance
            tall -= 0.45 * self._haste * (min(shaped.source / 7, 1) - 0.4) * letter.islower()
            across = scale * np.exp(wide)
            drawing = font.draw(shaped.glyph, across, scale * np.exp(tall), scale * lean)
            advance = shaped.advance * across
            if lender:  # its own font's neighbours leave room for its overhangs, and these do not
                pen -= max(min(drawing.left, 0), -_BODY) / 2
                advance = (advance + max(advance, drawing.left + drawing.coverage.shape[1])) / 2
            stamp(ink, drawing, round(pen + shaped.x * across), round(baseline))
            pen += advance
        return pen

    def _strike(self, ink: Grey, left: float, right: float, baseline: float) -> None:
        """Strike a word through once or twice, or scribble loops over it."""
        rng, middle = self._rng, baseline - _BODY / 2
        if rng.random() < 0.6:
            for _ in range(rng.integers(1, 3)):
                self._stroke(
                    ink, np.linspace(left, right, 4), middle + rng.normal(0, 0.15, 4) * _BODY
                )
        else:
            x = np.arange(left, right + 1)
            turns = np.cumsum(rng.uniform(0.3, 0.9, len(x)))
            self._stroke(ink, x + 0.3 * _BODY * np.cos(turns), middle + 0.6 * _BODY * np.sin(turns))

    @staticmethod
    def _stroke(ink: Grey, x: Iterable[float], y: Iterable[float]) -> None:
        points = np.column_stack([[*x], [*y]]).round().astype(np.int32)
        cv2.polylines(ink, [points], False, _FULL_INK, 2, cv2.LINE_AA)


def joins_letters(font: Font) -> bool:
    """Tell whether a font's small letters reach the next one, as in a running hand."""
    scale = 0.1
    pairs = ((each, font.draw(each.glyph, scale, scale, 0)) for each in font.shape("mina")[:3])
    return all(ink.left + ink.coverage.shape[1] > own.advance * scale + 1 for own, ink in pairs)


def penned(coverage: Grey, rng: np.random.Generator) -> Floats:
    """Return the ink, from 0 to 1, as an unsteady hand would have traced it with its own pen."""
    y, x = (np.arange(length, dtype=np.float32) for length in coverage.shape)
    shake, tremor = rng.uniform(0.5, 1.7), rng.uniform(0, 0.5)
    across, down = (
        shake * noise_like(coverage, _BODY, rng) + tremor * noise_like(coverage, _BODY // 2, rng)
        for _ in range(2)
    )
    ink: Floats = cv2.remap(coverage, x + across, y[:, None] + down, cv2.INTER_LINEAR)
    ink = ink * np.float32(1 / 255)
    if rng.random() < 0.7:  # a nib that is broader one way than the other
        wide, tall = rng.uniform(0.7, 1.6), rng.uniform(0.6, 1.1)
        path = skeletonize(ink > 0.15).astype(np.float32)
        ink = cv2.GaussianBlur(path, (0, 0), wide, sigmaY=tall) * (3 * wide)
    pressure = np.exp(rng.uniform(0.1, 0.35) * noise_like(ink, _BODY // 2, rng))
    traced: Floats = (ink * pressure).clip(0, 1)
    return traced

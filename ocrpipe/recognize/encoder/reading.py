"""The encoder reader's reading of a line: its glyphs' boxes, features and confidences."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ocrpipe.layout.page_layout import LineInk
from ocrpipe.recognize.encoder.decoded_line import DecodedLine
from ocrpipe.recognize.encoder.glyph_boxes import glyph_boxes
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS
from ocrpipe.recognize.protocols import LineReader
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.scripts import Script
from ocrpipe.segment.bands import BAND_ROWS, Band

# A glyph's usual score in the language model of an alphabet, and its weight in a line's fit.
FLUENT_SCORE, _SURPRISE_COST = -2.0, 0.35
_CERTAINTY = 8  # the power of a line's mean confidence that can stand in for its fluency
_LONG_LINE = 3 * BAND_ROWS  # inked columns
_NARROWEST_GLYPH, _WIDEST_GLYPH = 4.5, 16  # inked columns a glyph, on a line's average
# So few glyphs, so many frames beyond the rest of a line, and so unsure, are not part of it.
_STRAY_GLYPHS, _STRAY_GAP, _STRAY_CONFIDENCE = 4, 11, 0.8
_STRAY_IN_PRINT = 0.55  # where dirt reads far worse, and a running head's page number stands so
_BASELINE_ROW = 0.66 * BAND_ROWS
_CORNERS = np.array([[0, 1], [2, 1], [0, 3], [2, 3]])  # of a box's four numbers


def without_stray_ends(
    line: DecodedLine, confidence_weights: Floats, is_print: bool = False
) -> DecodedLine:
    """Drop what was read in a binding, a border or the facing page, beyond a gap at either end."""
    steps = enumerate(pairwise(line.frames.tolist()), 1)
    if not (gaps := [glyph for glyph, (left, right) in steps if right - left >= _STRAY_GAP]):
        return line
    confidences, start, stop = line.confidences(confidence_weights), 0, len(line.labels)
    least = _STRAY_IN_PRINT if is_print else _STRAY_CONFIDENCE

    def is_stray(first: int, last: int) -> bool:
        is_short = last - first <= _STRAY_GLYPHS < stop - start - (last - first)
        return is_short and bool(confidences[first:last].mean() < least)

    while gaps and is_stray(gaps[-1], stop):
        stop = gaps.pop()
    while gaps and is_stray(start, gaps[0]):
        start = gaps.pop(0)
    if stop - start == len(line.labels):
        return line
    positions = np.arange(len(line.labels)) + line.after_space.cumsum()
    tokens, kept = line.tokens[positions[start] : positions[stop - 1] + 1], slice(start, stop)
    after_space = np.append(0, line.after_space[start + 1 : stop])
    return DecodedLine(tokens, line.labels[kept], after_space, line.frames[kept], line.signs[kept])


@dataclass(frozen=True)
class EncoderReading:
    """A decoded band. It is a `LineReading`."""

    reader: LineReader
    ink: LineInk
    image: Band
    decoded: DecodedLine
    glyph_features: Floats
    glyph_confidences: Floats
    fluent_score: float
    language: str

    @property
    def labels(self) -> Ints:
        return self.decoded.labels

    @property
    def after_space(self) -> Ints:
        return self.decoded.after_space

    @cached_property
    def fit(self) -> float:
        """The encoder finds letters in any ink, even in that of the lines above and below.

        So only high confidence counts, and only as far as the line's own ink suits the glyphs.
        The language tells best which of two encoder models the line belongs to.
        """
        glyphs, ink = len(self.labels), max(self._inked_columns, 1)
        widest = _WIDEST_GLYPH * self.reader.script.widest / Script.widest
        share_read = min(widest * (glyphs + 1) / ink, 1)
        share_inked = min(ink / max(_NARROWEST_GLYPH * glyphs, 1), 1)
        surprise = self.fluent_score - self.decoded.scores.sum() / glyphs if glyphs else 0.0
        # A heading or a row of figures is not fluent, but its glyphs leave no doubt.
        fluency = max(math.exp(-_SURPRISE_COST * max(surprise, 0)), self.sureness**_CERTAINTY)
        return (self.sureness * share_inked) ** 2 * share_read * fluency

    @cached_property
    def sureness(self) -> float:
        return float(self.glyph_confidences.sum()) / max(len(self.labels), 1)

    @property
    def is_long(self) -> bool:
        return self._inked_columns >= _LONG_LINE

    def confidences(self) -> Floats:
        return self.glyph_confidences

    def features(self) -> Floats:
        return self.glyph_features

    def glyph_corners(self) -> Floats:
        boxes, to_scan = glyph_boxes(self.ink, self.image, self._columns), self.ink.to_scan
        corners: Floats = boxes.take(_CORNERS, axis=1).reshape(-1, 2) @ to_scan[:, :2].T
        return corners.reshape(-1, 4, 2) + to_scan[:, 2]

    def baseline(self) -> tuple[float, int, int]:
        first, last = self._columns[[0, -1]]
        return _BASELINE_ROW, int(first) - self.image.padding, int(last) + self.image.padding

    @property
    def _columns(self) -> Floats:
        columns: Floats = FRAME_COLUMNS * self.decoded.frames.astype(float)
        return columns

    @cached_property
    def _inked_columns(self) -> float:
        return float(_count_inked(self.ink.pixels) / self.image.column_width)


@compiled
def _count_inked(darkness: Grey) -> int:
    """Count the columns that have any ink."""
    darkest, count = np.zeros(darkness.shape[1], np.uint8), 0
    for y in range(len(darkness)):
        for x in range(len(darkest)):
            darkest[x] = max(darkest[x], darkness[y, x])
    for value in darkest:
        count += int(value > 127)
    return count

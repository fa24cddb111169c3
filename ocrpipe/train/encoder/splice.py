"""Make new lines from pieces of a book's lines (after Shonenkov and others, 2021).

An encoder learns a few pages by heart, each letter with its neighbours. Spliced lines show it the
same letters among others.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS, Encoder, softmax
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.train.encoder.augment import undistorted

_PIECE, _LENGTH = (2, 7), 30  # in labels: a piece's range, and a line's least
_OFF_MIDDLE = 800  # what a cut costs for straying a whole step between glyphs, as a column's ink


class Splicer:
    """Knows where each line can be cut between its labels."""

    def __init__(self, encoder: Encoder, lines: Sequence[tuple[Grey, Ints]]) -> None:
        self._lines = [(band, labels, _cuts(encoder, band, labels)) for band, labels in lines]
        self._space = len(encoder.weights["output.bias"]) - 2
        self._ends = np.cumsum([len(labels) for _, labels in lines])

    def line(self, rng: np.random.Generator) -> tuple[Grey, Ints]:
        """Return a band and its labels. No space starts it or follows another."""
        pieces, spelled = [], list[int]()
        while len(spelled) < _LENGTH:
            place = rng.integers(self._ends[-1])
            band, labels, cuts = self._lines[index := self._ends.searchsorted(place, "right")]
            start = place - self._ends[index] + len(labels)
            stop = min(start + rng.integers(*_PIECE), len(labels))
            if labels[start] != self._space or (spelled and spelled[-1] != self._space):
                pieces.append(band[:, cuts[start] : cuts[stop]])
                spelled += labels[start:stop].tolist()
        return np.hstack(pieces), np.array(spelled)


def _cuts(encoder: Encoder, band: Grey, labels: Ints) -> list[int]:
    """Return the column at which each label begins, and then the band's length."""
    chances = softmax(encoder.logits(encoder.features_in_pieces(undistorted(band))))
    middles = FRAME_COLUMNS * align_text(chances, labels).frames
    ink = cv2.blur(band.sum(axis=0, dtype=np.float32)[None], (3, 1))[0]
    return [0, *(_thinnest(ink, *pair) for pair in pairwise(middles.tolist())), band.shape[1]]


def _thinnest(ink: Floats, left: int, right: int) -> int:
    if not len(columns := np.arange(left + 1, right)):
        return left
    costs = ink[columns] + _OFF_MIDDLE * np.abs(columns - (left + right) / 2) / (right - left)
    return int(columns[costs.argmin()])

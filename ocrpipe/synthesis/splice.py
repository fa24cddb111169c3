"""Make new lines from pieces of real ones (after Shonenkov and others, 2021).

An encoder learns a few pages by heart, each letter with its neighbours. Spliced lines show it the
same letters among others, or as the words of another language.
"""

from collections.abc import Iterable
from itertools import chain, islice, pairwise, repeat

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Grey, Ints

_PIECE, _LENGTH = (2, 7), 30  # in labels: a random piece's range, and a random line's least
_LONGEST_RUN = 5  # labels of a text that one piece may spell
_MOST_ASKED = 100  # hands, for one letter
_OFF_MIDDLE = 15  # what a cut costs for straying a whole step between glyphs, as mean darkness


class Splicer:
    """Knows where each of one hand's lines can be cut between its labels."""

    def __init__(self, lines: Iterable[tuple[Grey, Ints, Ints]], space: int) -> None:
        """Each line is a band, its labels, and the column in the middle of each label."""
        self._lines = [(band, labels, _cuts(band, middles)) for band, labels, middles in lines]
        self._space = space
        # The lines as one string, in which a place of 0 follows each line.
        self._text = "".join(_string(labels) + "\0" for _, labels, _ in self._lines)
        self._starts = np.cumsum([0, *(len(labels) + 1 for _, labels, _ in self._lines)])

    def line(self, rng: np.random.Generator) -> tuple[Grey, Ints]:
        """Return a band of random pieces, and its labels. No space starts it or follows another."""
        pieces, spelled = [], list[int]()
        while len(spelled) < _LENGTH:
            piece, labels = self._piece(int(rng.integers(len(self._text))), rng.integers(*_PIECE))
            may_be_space = bool(spelled) and spelled[-1] != self._space
            if len(labels) and (may_be_space or labels[0] != self._space):
                pieces.append(piece)
                spelled += labels.tolist()
        return np.hstack(pieces), np.array(spelled)

    def spell(
        self, labels: Ints, rng: np.random.Generator, others: Iterable["Splicer"] = ()
    ) -> Grey | None:
        """Return a band that shows these labels, or None if one cannot be found.

        For a label that this hand lacks, the next few of the `others` are asked.
        """
        text, pieces, lenders = _string(labels), [], iter(others)
        while text:
            longest = int(rng.integers(2, _LONGEST_RUN + 1))
            runs = ((self, text[:count]) for count in range(longest, 0, -1))
            for hand, run in chain(runs, zip(islice(lenders, _MOST_ASKED), repeat(text[0]))):
                # A space stays with the next letter, which so has the form that starts a word.
                if (len(run) == 1 or ord(run[-1]) != self._space + 1) and run in hand._text:
                    break
            else:
                return None
            # Searching on from a random place finds any of the run's occurrences.
            place = hand._text.find(run, rng.integers(len(hand._text)))
            pieces.append(hand._piece(place if place >= 0 else hand._text.find(run), len(run))[0])
            text = text[len(run) :]
        return np.hstack(pieces)

    def _piece(self, place: int, count: int | np.integer) -> tuple[Grey, Ints]:
        """Return up to so many labels from a place in the text, with their columns of the band."""
        band, labels, cuts = self._lines[index := self._starts.searchsorted(place, "right") - 1]
        start = place - self._starts[index]
        stop = min(start + count, len(labels))
        return band[:, cuts[start] : cuts[stop]], labels[start:stop]


def _string(labels: Ints) -> str:
    return "".join(chr(label + 1) for label in labels.tolist())


def _cuts(band: Grey, middles: Ints) -> list[int]:
    """Return the column at which each label begins, and then the band's length."""
    ink = cv2.blur(band.mean(axis=0, dtype=np.float32)[None], (3, 1))[0]
    return [0, *(_thinnest(ink, *pair) for pair in pairwise(middles.tolist())), band.shape[1]]


def _thinnest(ink: Floats, left: int, right: int) -> int:
    if not len(columns := np.arange(left + 1, right)):
        return left
    costs = ink[columns] + _OFF_MIDDLE * np.abs(columns - (left + right) / 2) / (right - left)
    return int(columns[costs.argmin()])

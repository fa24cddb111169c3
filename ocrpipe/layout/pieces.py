"""Cut lines where a wide blank or an upright rule may part two cells of a table."""

from collections.abc import Sequence

import cv2
import numpy as np

from ocrpipe.imaging.profiles import cell_shares
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.rules import Rule
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_CELL = 4  # pixels: ink is looked up on a coarse grid
# In cells.
_WIDE_BLANK = 1.7 * TEXT_HEIGHT / _CELL
_OVERRUN = 3 * TEXT_HEIGHT / _CELL  # so much of a word may run on past a rule, and stay in its cell
_NEAR_RULE = TEXT_HEIGHT / _CELL
# In pixels.
_WORD_BLANK = 0.8 * TEXT_HEIGHT  # between two words of a line
_SAME_LINE = 0.6 * TEXT_HEIGHT

_FEWEST_CROSSING, _CROSSING = 4, 0.45  # lines; their share of those that go on after a rule


class Pieces:
    """The stretches of some ridges that have letters on them. The arrays have an entry for each."""

    def __init__(
        self, ridges: Sequence[Ridge], letters: Ints, shape: tuple[int, int], upright: list[Rule]
    ) -> None:
        body = np.ones((round(0.5 * TEXT_HEIGHT / _CELL), 1), np.uint8)
        is_inked = cv2.dilate(cell_shares(letters, shape, _CELL, _CELL), body) > 0
        is_ruled, found = _ruled_cells(upright, is_inked.shape), []
        for number, ridge in enumerate(ridges):
            cells = np.arange(ridge.x[0] // _CELL - 1, ridge.x[-1] // _CELL + 2)
            rows = np.interp(cells * _CELL, ridge.x, ridge.y) / _CELL
            for first, last, row in _cut(int(cells[0]), rows, is_inked, is_ruled):
                found.append((number, first * _CELL, (last + 1) * _CELL, row * _CELL))
        self._ridges = ridges
        self._sources, self.left, self.right, self.y = np.reshape(found, (-1, 4)).T
        self.x: Floats = (self.left + self.right) / 2

    def __len__(self) -> int:
        return len(self.x)

    def run_through(self, rule: Rule) -> bool:
        """Tell a fold, a scratch or a guide for indents, which the writing takes no notice of."""
        is_beside = (self.y > rule.start) & (self.y < rule.stop)
        starts = is_beside & (np.abs(self.left - rule.at(self.y) - TEXT_HEIGHT) < 2 * TEXT_HEIGHT)
        is_cut = (np.diff(self._sources) == 0) & (self.left[1:] - self.right[:-1] <= _WORD_BLANK)
        return bool((starts[1:] & is_cut).sum() >= max(_FEWEST_CROSSING, _CROSSING * starts.sum()))

    def ridges(self, members: Ints) -> list[Ridge]:
        """Return the ridges of some pieces. Those that were cut from one are whole again."""
        found = []
        for source in np.unique(self._sources[members]):
            own = members[self._sources[members] == source]
            ends = self.left[own].min(), self.right[own].max()
            found.append(self._ridges[int(source)].between(*ends))
        return found

    def lines(self, members: Ints) -> list[list[int]]:
        """Group some of the pieces by the line that they stand on, from the top down."""
        lines, y = list[list[int]](), self.y.tolist()
        for index in sorted(members.tolist(), key=y.__getitem__):
            if not lines or y[index] - y[lines[-1][0]] > _SAME_LINE:
                lines.append([])
            lines[-1].append(index)
        return lines


def _ruled_cells(upright: list[Rule], shape: tuple[int, ...]) -> Mask:
    """Return the grid's cells that a rule runs through, or would but for a short break."""
    is_ruled = np.zeros(shape, bool)
    for rule in upright:
        drawn = np.flatnonzero(
            cv2.dilate(rule.is_drawn.view("B"), np.ones((2 * TEXT_HEIGHT, 1), "B"))
        )
        rows = np.minimum((rule.start + drawn) // _CELL, shape[0] - 1)
        is_ruled[rows, rule.middles[drawn].astype(int) // _CELL] = True
    return is_ruled


@compiled
def _cut(first: int, rows: Floats, is_inked: Mask, is_ruled: Mask) -> list[tuple[int, int, float]]:
    """Return the first and last column and the mean row of each piece of one ridge.

    The ridge runs through `rows`, from the grid's column `first`.
    """
    inked, rules = [0][:0], [0][:0]
    for x in range(max(first, 0), min(first + len(rows), is_inked.shape[1])):
        y = min(max(int(rows[x - first]), 0), len(is_inked) - 1)
        if is_inked[y, x]:
            inked.append(x)
        if is_ruled[y, x]:
            rules.append(x)
    pieces, start = [(0, 0, 0.0)][:0], 0
    while start < len(inked):
        stop = start + 1
        while stop < len(inked) and inked[stop] - inked[stop - 1] <= _WIDE_BLANK:
            stop += 1
        for rule in rules:
            stop = _parting(inked, start, stop, rule)
        total = 0.0
        for x in range(inked[start], inked[stop - 1] + 1):
            total += rows[x - first]
        pieces.append((inked[start], inked[stop - 1], total / (inked[stop - 1] + 1 - inked[start])))
        start = stop
    return pieces


@compiled
def _parting(inked: list[int], start: int, stop: int, rule: int) -> int:
    """Return the index at which a rule parts some inked columns, or else `stop`."""
    best, most, shorter = stop, -np.inf, min(rule - inked[start], inked[stop - 1] - rule)
    for index in range(start + 1, stop):
        blank = inked[index] - inked[index - 1]
        distance = max(inked[index - 1] - rule, rule - inked[index], 0)
        is_enough = shorter > (_NEAR_RULE * 0.75 if blank > 2 else _OVERRUN)
        if distance < _NEAR_RULE and is_enough and blank - 0.3 * distance > most:
            best, most = index, blank - 0.3 * distance
    return best

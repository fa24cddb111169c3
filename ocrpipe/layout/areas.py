"""Describe a part of a page as one stretch of columns in each row, which is all layouts need."""

from collections.abc import Sequence

import numpy as np

from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Ints, Mask
from ocrpipe.runtime.kernels import compiled

Area = Ints  # (rows, 2): the first column, and the one after the last. Equal where it has none


def whole_area(shape: tuple[int, ...]) -> Area:
    """Return the area that covers all of an image of this `shape`."""
    return np.tile(np.array([0, shape[1]]), (shape[0], 1))


def split_area(area: Area, columns: Ints) -> tuple[Area, Area]:
    """Return the part of `area` to the left of `columns`, one for each row, and the rest."""
    left, right = area.copy(), area.copy()
    left[:, 1] = right[:, 0] = np.clip(columns, area[:, 0], area[:, 1])
    return left, right


def holds(area: Area, box: Box) -> bool:
    """Return whether the middle of the box lies in the area."""
    x, y = box.middle
    first, stop = area[min(max(0, int(y)), len(area) - 1)]
    return bool(first <= x < stop)


def box_runs(box: Box, shape: tuple[int, int]) -> Ints:
    """Return runs that fill every third row of a box, which makes it about as dense as text."""
    rows = np.arange(max(box.top, 0), min(box.bottom, shape[0]), 3)
    runs = np.tile(
        np.array([0, max(box.left, 0), min(box.right, shape[1]), 0], np.int32), (len(rows), 1)
    )
    runs[:, 0] = rows
    return runs


def runs_within(runs: Ints, area: Area, taken: Sequence[Box] = ()) -> Ints:
    """Return the parts of the `runs` of ink that lie in `area`, in the form of `Strokes.runs`.

    Runs that start in one of the `taken` boxes are left out.
    """
    boxes = np.array(taken, np.int64).reshape(-1, 4)
    inside = runs.compress(_are_within(runs, area, boxes), axis=0)
    _clip(inside, area)
    return inside


@compiled
def _are_within(runs: Ints, area: Area, taken: Ints) -> Mask:
    found = np.empty(len(runs), np.bool_)
    for index in range(len(runs)):
        y, x = runs[index, 0], runs[index, 1]
        found[index] = max(x, area[y, 0]) < min(runs[index, 2], area[y, 1])
        for box in range(len(taken) * found[index]):
            if taken[box, 0] <= x < taken[box, 2] and taken[box, 1] <= y < taken[box, 3]:
                found[index] = False
    return found


@compiled
def _clip(runs: Ints, area: Area) -> None:
    for index in range(len(runs)):
        runs[index, 1] = max(runs[index, 1], area[runs[index, 0], 0])
        runs[index, 2] = min(runs[index, 2], area[runs[index, 0], 1])

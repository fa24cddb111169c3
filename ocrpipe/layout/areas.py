"""Describe a part of a page as one stretch of columns in each row, which is all layouts need."""

import numpy as np

from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Ints, compiled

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


def runs_outside(runs: Ints, boxes: list[Box]) -> Ints:
    """Return the runs that start in none of the boxes."""
    for left, top, right, bottom in boxes:
        rows, columns = runs[:, 0], runs[:, 1]
        runs = runs[(rows < top) | (rows >= bottom) | (columns < left) | (columns >= right)]
    return runs


@compiled
def runs_within(runs: Ints, area: Area) -> Ints:
    """Return the parts of the `runs` of ink that lie in `area`, in the form of `Strokes.runs`."""
    inside, count = np.empty_like(runs), 0
    for index in range(len(runs)):
        y = runs[index, 0]
        start, stop = max(runs[index, 1], area[y, 0]), min(runs[index, 2], area[y, 1])
        inside[count, 0], inside[count, 1], inside[count, 2] = y, start, stop
        inside[count, 3] = runs[index, 3]
        count += start < stop
    return inside[:count]

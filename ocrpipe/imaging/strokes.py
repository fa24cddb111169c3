"""Store ink as horizontal runs of pixels, and find its connected components.

A page is mostly paper, so there are far fewer runs than pixels to go through.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.imaging.edge_bits import runs_above
from ocrpipe.runtime.arrays import Ints, Mask
from ocrpipe.runtime.kernels import compiled


@dataclass(frozen=True)
class Strokes:
    """The 8-connected components of some ink. Component 0 is the paper, and has no runs."""

    shape: tuple[int, int]
    runs: Ints  # (runs, 4): row, first column, the column after the last, component
    count: int

    @classmethod
    def of(cls, ink: Mask) -> "Strokes":
        """Find the runs and the components of a (rows, columns) mask."""
        runs = runs_above(np.ascontiguousarray(ink).view(np.uint8), np.uint8(0))
        return cls.of_runs(runs, (ink.shape[0], ink.shape[1]))

    @classmethod
    def of_runs(cls, runs: Ints, shape: tuple[int, int]) -> "Strokes":
        """Find the components of runs that are in order, and write them into `runs`."""
        return cls(shape, runs, _connect(runs, shape[1]))

    @cached_property
    def labels(self) -> Ints:
        """The component of each pixel, as a (rows, columns) array of int32."""
        _paint(painted := np.zeros(self.shape, np.int32), self.runs, np.arange(self.count))
        return painted

    def stats(self) -> Ints:
        """Return each component's left, top, width, height and area, as (components, 5).

        The paper's box is the whole image.
        """
        return _stats(self.runs, self.count, *self.shape)

    def pixels(self, chosen: Mask) -> Mask:
        """Return a (rows, columns) mask of the components for which `chosen` is True."""
        painted = np.zeros(self.shape, bool)
        _paint(painted, self.runs, chosen)
        return painted

    def crop(self, top: int, left: int, shape: tuple[int, ...]) -> Mask:
        """Return the ink in so many rows and columns from a corner, without painting the rest."""
        _paint_crop(painted := np.zeros(shape, bool), self.runs, top, left)
        return painted

    def only(self, chosen: Mask) -> "Strokes":
        """Return only the components for which `chosen` is True, numbered again from 1."""
        numbers = np.cumsum(np.concatenate([[False], chosen[1:]]), dtype=np.int32)
        runs = self.runs_of(chosen)
        runs[:, 3] = numbers.take(runs[:, 3])
        return Strokes(self.shape, runs, int(numbers[-1]) + 1)

    def runs_of(self, chosen: Mask) -> Ints:
        """Return the rows of `runs` that belong to the components for which `chosen` is True."""
        return _runs_of(self.runs, chosen)

    def touching(self, evidence: Mask) -> Mask:
        """Return, for each component, whether it has a pixel in the mask `evidence`."""
        return _touching(self.runs, self.count, evidence)


@compiled
def _connect(runs: Ints, width: int) -> int:
    """Fill in each run's component, and return the number of components with the paper.

    They are numbered as OpenCV does, by their first 2 x 2 block.
    """
    parent, above = np.arange(len(runs), dtype=np.int32), 0
    for index in range(len(runs)):
        y, start, stop = runs[index, 0], runs[index, 1], runs[index, 2]
        while runs[above, 0] < y - 1 or (runs[above, 0] == y - 1 and runs[above, 2] < start):
            above += 1
        other = above
        while runs[other, 0] == y - 1 and runs[other, 1] <= stop:
            first, second = _root(parent, index), _root(parent, other)
            parent[max(first, second)] = min(first, second)
            other += 1
    blocks, roots, count = np.empty(len(runs), np.int32), np.empty(len(runs), np.int32), 0
    for index in range(len(runs)):
        parent[index] = root = parent[parent[index]]
        blocks[index] = (runs[index, 0] >> 1) * width + (runs[index, 1] >> 1)
        blocks[root] = min(blocks[root], blocks[index])
        roots[count] = index
        count += root == index
    for number, place in enumerate(np.argsort(blocks[roots[:count]])):
        runs[roots[place], 3] = number + 1
    for index in range(len(runs)):
        runs[index, 3] = runs[parent[index], 3]
    return count + 1


@compiled
def _root(parent: Ints, index: int) -> int:
    while parent[index] != index:
        parent[index] = parent[parent[index]]
        index = parent[index]
    return index


@compiled
def _runs_of(runs: Ints, chosen: Mask) -> Ints:
    kept, count = np.empty((len(runs) + 1, 4), np.int32), np.uint64(0)
    for index in range(len(runs)):
        for field in range(4):
            kept[count, field] = runs[index, field]
        count += np.uint64(chosen[np.uint32(runs[index, 3])])
    return kept[: np.int64(count)]


@compiled
def _stats(runs: Ints, count: int, height: int, width: int) -> Ints:
    stats = np.zeros((count, 5), np.int32)
    for index in range(len(runs)):
        y, start, stop, own = runs[index, 0], runs[index, 1], runs[index, 2], runs[index, 3]
        if not stats[own, 4]:
            stats[own, 0], stats[own, 1] = start, y
        stats[own, 0], stats[own, 2] = min(stats[own, 0], start), max(stats[own, 2], stop)
        stats[own, 3] = y + 1
        stats[own, 4] += stop - start
    for own in range(count):
        stats[own, 2] -= stats[own, 0]
        stats[own, 3] -= stats[own, 1]
    stats[0, 2], stats[0, 3], stats[0, 4] = width, height, width * height - stats[:, 4].sum()
    return stats


@compiled
def _paint(painted: Ints, runs: Ints, values: Ints) -> None:
    for index in range(len(runs)):
        value = values[runs[index, 3]]
        if value:
            y = np.uint32(runs[index, 0])
            for x in range(np.uint32(runs[index, 1]), np.uint32(runs[index, 2])):
                painted[y, x] = value


@compiled
def _paint_crop(painted: Mask, runs: Ints, top: int, left: int) -> None:
    first, stop = np.searchsorted(runs[:, 0], top), np.searchsorted(runs[:, 0], top + len(painted))
    for index in range(first, stop):
        y, end = np.uint64(runs[index, 0] - top), min(runs[index, 2] - left, painted.shape[1])
        for x in range(np.uint64(max(runs[index, 1] - left, 0)), np.uint64(max(end, 0))):
            painted[y, x] = True


@compiled
def _touching(runs: Ints, count: int, evidence: Mask) -> Mask:
    touches = np.zeros(count, np.bool_)
    for index in range(len(runs)):
        own = runs[index, 3]
        if not touches[own]:
            for x in range(runs[index, 1], runs[index, 2]):
                touches[own] |= evidence[runs[index, 0], x]
    return touches

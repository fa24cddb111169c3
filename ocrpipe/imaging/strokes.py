"""Ink as horizontal runs of pixels. A page is mostly paper, so this is far less to go through."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.arrays import Ints, Mask, compiled


@dataclass(frozen=True)
class Strokes:
    """The 8-connected components of some ink. Component 0 is the paper, and has no runs."""

    shape: tuple[int, int]
    runs: Ints  # (runs, 4): row, first column, the column after the last, component
    count: int

    @classmethod
    def of(cls, ink: Mask) -> "Strokes":
        runs = _find_runs(np.ascontiguousarray(ink).view(np.uint8))
        return cls((ink.shape[0], ink.shape[1]), runs, _connect(runs, ink.shape[1]))

    @cached_property
    def labels(self) -> Ints:
        """Each pixel's component."""
        _paint(painted := np.zeros(self.shape, np.int32), self.runs, np.arange(self.count))
        return painted

    def stats(self) -> Ints:
        """(components, 5): left, top, width, height and area. The paper's box is the whole."""
        return _stats(self.runs, self.count, *self.shape)

    def pixels(self, chosen: Mask) -> Mask:
        """Of the chosen components."""
        painted = np.zeros(self.shape, bool)
        _paint(painted, self.runs, chosen)
        return painted

    def positions(self, chosen: Mask, within: Mask) -> Ints:
        """(3, pixels): the rows, columns and components of those pixels, in reading order."""
        return _positions(self.runs[chosen.take(self.runs[:, 3])], within)

    def touching(self, evidence: Mask) -> Mask:
        """Which components have a pixel there."""
        return _touching(self.runs, self.count, evidence)


@compiled
def _find_runs(ink: Ints) -> Ints:
    height, width = ink.shape
    starts = np.zeros(height, np.int32)
    for y in range(height):
        row, rises = ink[y], np.int32(ink[y, 0])
        for x in range(width - 1):
            rises += np.int32(row[x + 1] > row[x])
        starts[y] = rises
    runs, edges, count = np.empty((starts.sum(), 4), np.int32), np.empty(width + 2, np.int32), 0
    for y in range(height):
        if not starts[y]:
            continue
        row, found, last = ink[y], 0, 0
        for x in range(width):  # without a branch, which would be mispredicted at every edge
            edges[found] = x
            found += row[x] ^ last
            last = row[x]
        edges[found] = width
        for edge in range(0, 2 * starts[y], 2):
            runs[count, 0], runs[count, 1], runs[count, 2] = y, edges[edge], edges[edge + 1]
            count += 1
    return runs


@compiled
def _connect(runs: Ints, width: int) -> int:
    """Fill in the runs' components, numbered as OpenCV does: by their first 2 x 2 block."""
    parent, above = np.arange(len(runs)), 0
    for index in range(len(runs)):
        y, start, stop = runs[index, 0], runs[index, 1], runs[index, 2]
        while runs[above, 0] < y - 1 or (runs[above, 0] == y - 1 and runs[above, 2] < start):
            above += 1
        other = above
        while runs[other, 0] == y - 1 and runs[other, 1] <= stop:
            first, second = _root(parent, index), _root(parent, other)
            parent[max(first, second)] = min(first, second)
            other += 1
    blocks = (runs[:, 0] // 2).astype(np.int64) * width + runs[:, 1] // 2
    for index in range(len(runs)):
        parent[index] = root = parent[parent[index]]
        blocks[root] = min(blocks[root], blocks[index])
    roots = np.flatnonzero(parent == np.arange(len(runs)))
    for number, root in enumerate(roots[np.argsort(blocks[roots])]):
        runs[root, 3] = number + 1
    for index in range(len(runs)):
        runs[index, 3] = runs[parent[index], 3]
    return len(roots) + 1


@compiled
def _root(parent: Ints, index: int) -> int:
    while parent[index] != index:
        parent[index] = parent[parent[index]]
        index = parent[index]
    return index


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
            for x in range(runs[index, 1], runs[index, 2]):
                painted[runs[index, 0], x] = value


@compiled
def _positions(runs: Ints, within: Mask) -> Ints:
    count = 0
    for index in range(len(runs)):
        for x in range(runs[index, 1], runs[index, 2]):
            count += within[runs[index, 0], x]
    found, count = np.empty((3, count), np.int32), 0
    for index in range(len(runs)):
        y, own = runs[index, 0], runs[index, 3]
        for x in range(runs[index, 1], runs[index, 2]):
            if within[y, x]:
                found[0, count], found[1, count], found[2, count] = y, x, own
                count += 1
    return found


@compiled
def _touching(runs: Ints, count: int, evidence: Mask) -> Mask:
    touches = np.zeros(count, np.bool_)
    for index in range(len(runs)):
        own = runs[index, 3]
        if not touches[own]:
            for x in range(runs[index, 1], runs[index, 2]):
                touches[own] |= evidence[runs[index, 0], x]
    return touches

"""Train an SVM for every pair of classes, a tile of pairs at a time.

Classes are cut into blocks, and a tile is the pairs between two blocks. One matrix product gives
the kernel values of a whole tile, and a compiled loop solves its pairs from those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ocrpipe.classify.binary_svm import fit_binary_svm
from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.smo import TOLERANCE, bias_of, minimize
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_MOST_CLASSES, _MOST_SAMPLES = 64, 2000  # in a block: a tile is then some tenths of a second
_LARGE_CLASS = 250  # above this, most samples never matter, and a working set is quicker
_STEPS_PER_SAMPLE = 300  # a pair that needs more is ill-conditioned


@dataclass(frozen=True)
class Block:
    """The samples of some consecutive classes, sorted by class.

    Those of class k run from `starts[k]` to `starts[k + 1]`. Its length and slices are in classes.
    """

    samples: Floats
    starts: Ints

    @classmethod
    def of(cls, samples: Floats, labels: Ints) -> "Block":
        starts = np.concatenate([[0], np.bincount(labels).cumsum()])
        return cls(samples[np.argsort(labels, kind="stable")], starts)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, classes: slice) -> "Block":
        starts = self.starts[classes.start : classes.stop + 1]
        return Block(self.samples[starts[0] : starts[-1]], starts - starts[0])

    def members(self, label: int) -> slice:
        return slice(self.starts[label], self.starts[label + 1])


class Tile(NamedTuple):
    """The pairs of a class in `rows` and a later one in `columns`."""

    rows: slice
    columns: slice

    def blocks(self, classes: Block) -> tuple[Block, Block | None]:
        """Return the blocks of the rows and the columns. The second is None if they are equal."""
        return classes[self.rows], None if self.rows == self.columns else classes[self.columns]


class TileSVMs(NamedTuple):
    """The solved SVMs of one tile. In each pair's SVM, the row class is the positive one."""

    row_weights: Floats  # (column classes, row samples), signed
    column_weights: Floats  # (row classes, column samples)
    biases: Floats  # (row classes, column classes), as are the rest
    squared_norms: Floats  # |w|²
    solved: Mask


def tile_side(sizes: Ints) -> int:
    """Return how many classes make a block, given the `sizes` of the classes.

    All blocks but the last are equal, as Zarr's chunks are.
    """
    for side in range(min(_MOST_CLASSES, len(sizes)), 1, -1):
        if np.add.reduceat(sizes, np.arange(0, len(sizes), side)).max() <= _MOST_SAMPLES:
            return side
    return 1


def cut_tiles(classes: int, side: int) -> Iterator[Tile]:
    """Yield the tiles on and above the diagonal, for blocks of `side` classes."""
    blocks = [slice(start, min(start + side, classes)) for start in range(0, classes, side)]
    return (Tile(*pair) for pair in combinations_with_replacement(blocks, 2))


def solve_tile(rows: Block, columns: Block | None, kernel: Kernel, C: float) -> TileSVMs:
    """Train an SVM for each pair of a class in `rows` and one in `columns`.

    Without `columns`, it trains the pairs within `rows`. Centre the samples first, for precision.
    """
    wanted = np.ones((len(rows), len(columns or rows)), bool)
    if columns is None:
        columns, wanted = rows, np.triu(wanted, 1)
    svms = TileSVMs(
        np.zeros((len(columns), len(rows.samples))),
        np.zeros((len(rows), len(columns.samples))),
        np.zeros(wanted.shape),
        np.zeros(wanted.shape),
        ~wanted,
    )
    small = np.outer(np.diff(rows.starts) <= _LARGE_CLASS, np.diff(columns.starts) <= _LARGE_CLASS)
    # Single precision halves the time, and suffices unless large weights nearly cancel.
    for precision in (np.float32, np.float64):
        if (pending := small & ~svms.solved).any():
            a, b = (block.samples.astype(precision, copy=False) for block in (rows, columns))
            own = (_own_kernels(a, rows, kernel), _own_kernels(b, columns, kernel))
            starts, rounding = (rows.starts, columns.starts), float(np.finfo(precision).eps)
            _solve_pairs(kernel(a, b), own, starts, np.argwhere(pending), float(C), rounding, svms)
    for row, column in np.argwhere(~svms.solved):
        _solve_alone(rows, columns, row, column, kernel, C, svms)
    return svms


def _own_kernels(samples: Floats, block: Block, kernel: Kernel) -> Floats:
    """Return each sample's kernel values with those of its own class, (samples, largest class)."""
    sizes = np.diff(block.starts)
    own = np.zeros((len(samples), min(sizes.max(), _LARGE_CLASS)), samples.dtype)
    for label in np.flatnonzero(sizes <= _LARGE_CLASS).tolist():
        members = block.members(label)
        own[members, : sizes[label]] = kernel(samples[members], samples[members])
    return own


@compiled
def _solve_pairs(
    between: Floats,
    own: tuple[Floats, Floats],
    starts: tuple[Ints, Ints],
    pairs: Ints,
    C: float,
    rounding: float,
    svms: TileSVMs,
) -> None:
    for row, column in pairs:
        a = slice(starts[0][row], starts[0][row + 1])
        b = slice(starts[1][column], starts[1][column + 1])
        gram = _joined(own[0][a], between[a, b], own[1][b])
        positives = a.stop - a.start
        targets = np.where(np.arange(len(gram)) < positives, 1.0, -1.0)
        weights, residuals = np.zeros(len(gram)), targets.copy()
        low, high = C * np.minimum(targets, 0), C * np.maximum(targets, 0)
        steps = _STEPS_PER_SAMPLE * len(gram)
        converged = minimize(gram, weights, residuals, low, high, TOLERANCE, steps)

        squared_norm = (weights * (targets - residuals)).sum()
        size = np.sqrt((weights * weights).sum())
        noise = rounding * np.diag(gram).max() * size  # about the error of a residual
        is_precise = noise < TOLERANCE and noise * size < TOLERANCE * squared_norm
        svms.solved[row, column] = converged and is_precise
        svms.squared_norms[row, column] = squared_norm
        svms.biases[row, column] = bias_of(weights, residuals, low, high)
        svms.row_weights[column, a] = weights[:positives]
        svms.column_weights[row, b] = weights[positives:]


@compiled
def _joined(first: Floats, between: Floats, second: Floats) -> Floats:
    """Return the Gram matrix of two classes, put together from its three blocks."""
    m, n = between.shape
    gram = np.empty((m + n, m + n), between.dtype)
    for i in range(m):
        for j in range(m):
            gram[i, j] = first[i, j]
        for j in range(n):
            gram[i, m + j] = gram[m + j, i] = between[i, j]
    for i in range(n):
        for j in range(n):
            gram[m + i, m + j] = second[i, j]
    return gram


def _solve_alone(
    rows: Block, columns: Block, row: int, column: int, kernel: Kernel, C: float, svms: TileSVMs
) -> None:
    a, b = rows.members(row), columns.members(column)
    samples = np.concatenate([rows.samples[a], columns.samples[b]], dtype=float)
    positives = a.stop - a.start
    svm = fit_binary_svm(samples, np.arange(len(samples)) < positives, kernel, C)
    weights, support = svm.weights[svm.weights != 0], samples[svm.weights != 0]
    if kernel.is_linear:
        svms.squared_norms[row, column] = np.square(weights @ support).sum()
    else:
        svms.squared_norms[row, column] = weights @ kernel(support, support) @ weights
    svms.solved[row, column], svms.biases[row, column] = svm.converged, svm.bias
    svms.row_weights[column, a], svms.column_weights[row, b] = np.split(svm.weights, [positives])

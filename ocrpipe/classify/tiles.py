"""Train an SVM for every pair of classes, a tile of pairs at a time.

Classes are cut into blocks, and a tile is the pairs between two blocks. One matrix product gives
the kernel values of a whole tile, and a compiled loop solves its pairs from those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ocrpipe.classify.binary_svm import fit_binary_svm
from ocrpipe.classify.integer_gram import grid_step, integer_gram, rounded_to
from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.smo import TOLERANCE, bias_of, minimize
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_MOST_CLASSES, _MOST_SAMPLES = 64, 2000  # in a block: a tile is then some tenths of a second
_LARGE_CLASS = 250  # above this, most samples never matter, and a working set is quicker
_STEPS_PER_SAMPLE = 300  # a pair that needs more is ill-conditioned
_ROUGH_TOLERANCE = 0.02  # a hard margin is then off by 1% at most, and as a rule by 0.03%
MANY_FEATURES = 256  # from here on, the products take longer than the solver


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
        """Return the same block each time, since all its tiles share what it has computed."""
        if (key := (classes.start, classes.stop)) not in self._parts:
            starts = self.starts[classes.start : classes.stop + 1]
            self._parts[key] = Block(self.samples[starts[0] : starts[-1]], starts - starts[0])
        return self._parts[key]

    @cached_property
    def _parts(self) -> dict[tuple[int, int], "Block"]:
        return {}

    @cached_property
    def radii(self) -> Floats:
        """The length of each class's longest sample."""
        squared = np.einsum("ij,ij->i", self.samples, self.samples)
        radii: Floats = np.sqrt(np.maximum.reduceat(squared, self.starts[:-1]))
        return radii

    @cached_property
    def on_grid(self) -> tuple[float, Floats]:
        """The step that its samples are rounded to, and their linear `_own_kernels` then."""
        step = grid_step(self.samples)
        return step, _own_kernels(rounded_to(self.samples, step), self, Kernel())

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


class _Limits(NamedTuple):
    C: float
    rounding: float  # the relative error of a kernel value
    may_be_rough: bool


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


def solve_tile(
    rows: Block, columns: Block | None, kernel: Kernel, C: float, only_norms: bool = False
) -> TileSVMs:
    """Train an SVM for each pair of a class in `rows` and one in `columns`.

    Without `columns`, it trains the pairs within `rows`. Centre the samples first, for precision.
    With `only_norms`, the planes may be rough, which takes half the steps. |w| is still precise.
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

    def solve(pending: Mask, own: tuple[Floats, Floats], between: Floats) -> None:
        starts, rounding = (rows.starts, columns.starts), float(np.finfo(between.dtype).eps)
        pairs, limits = np.argwhere(pending).copy(), _Limits(float(C), rounding, only_norms)
        _solve_pairs(between, own, starts, pairs, limits, svms)

    suits_integers = only_norms and kernel.is_linear and rows.samples.shape[1] >= MANY_FEATURES
    if suits_integers and (pending := small & wanted).any():
        (row_step, row_kernels), (column_step, column_kernels) = rows.on_grid, columns.on_grid
        sets = [np.ascontiguousarray(block.samples, np.float32) for block in (rows, columns)]
        between = integer_gram(sets[0], sets[1], row_step, column_step)
        solve(pending, (row_kernels, column_kernels), between)
        step = max(row_step, column_step)
        # Rounding moves w by about a third of a step for each unit of weight.
        norms = np.sqrt(svms.squared_norms.clip(min=0))
        svms.solved[pending & (step / 3 * total_weights(svms, rows) > TOLERANCE * norms)] = False
    # Single precision halves the time, and suffices unless large weights nearly cancel.
    for precision in (np.float32, np.float64):
        if (pending := small & ~svms.solved).any():
            a, b = (block.samples.astype(precision, copy=False) for block in (rows, columns))
            own = _own_kernels(a, rows, kernel), _own_kernels(b, columns, kernel)
            solve(pending, own, kernel(a, b))
    for row, column in np.argwhere(~svms.solved):
        _solve_alone(rows, columns, row, column, kernel, C, svms)
    return svms


def total_weights(svms: TileSVMs, rows: Block) -> Floats:
    """Return Σ alpha of each SVM, (row classes, column classes). Each class has half of it."""
    totals: Floats = 2 * np.add.reduceat(svms.row_weights, rows.starts[:-1], axis=1).T
    return totals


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
    limits: _Limits,
    svms: TileSVMs,
) -> None:
    for row, column in pairs:
        a = slice(starts[0][row], starts[0][row + 1])
        b = slice(starts[1][column], starts[1][column + 1])
        gram = _joined(between, own, a, b)
        positives, steps = a.stop - a.start, _STEPS_PER_SAMPLE * len(gram)
        weights, residuals, low, high = _start(len(gram), positives, limits.C)
        converged = (
            limits.may_be_rough
            and minimize(gram, weights, residuals, low, high, _ROUGH_TOLERANCE, steps)
            and _rescale(weights, residuals, positives, limits.C)
        ) or minimize(gram, weights, residuals, low, high, TOLERANCE, steps)

        squared_norm, squares, largest = _squared_norm(weights, residuals, positives), 0.0, 0.0
        for sample, weight in enumerate(weights):
            squares, largest = squares + weight * weight, max(largest, gram[sample, sample])
        noise = limits.rounding * largest * squares**0.5  # about the error of a residual
        is_precise = noise < TOLERANCE and noise * squares**0.5 < TOLERANCE * squared_norm
        svms.solved[row, column] = converged and is_precise
        svms.squared_norms[row, column] = squared_norm
        svms.biases[row, column] = bias_of(weights, residuals, low, high)
        for sample in range(positives):
            svms.row_weights[column, a.start + sample] = weights[sample]
        for sample in range(positives, len(gram)):
            svms.column_weights[row, b.start + sample - positives] = weights[sample]


@compiled
def _start(count: int, positives: int, C: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the weights, the residuals and the bounds that `minimize` starts from."""
    rows = np.zeros((4, count))
    rows[1, :positives], rows[1, positives:] = 1, -1
    rows[2, positives:], rows[3, :positives] = -C, C
    return rows[0], rows[1], rows[2], rows[3]


@compiled
def _squared_norm(weights: Floats, residuals: Floats, positives: int) -> float:
    total = 0.0
    for sample, weight in enumerate(weights):
        total += weight * ((1 if sample < positives else -1) - residuals[sample])
    return total


@compiled
def _rescale(weights: Floats, residuals: Floats, positives: int, C: float) -> bool:
    """Give a rough solution the best length for its direction, unless a weight is near its bound.

    Then |w|² = Σ alpha, as at the optimum, and its error is about the square of what it was.
    """
    total = largest = 0.0
    for weight in weights:
        total, largest = total + abs(weight), max(largest, abs(weight))
    if not 0 < largest < C / 2:
        return False
    factor = total / _squared_norm(weights, residuals, positives)
    for sample in range(len(weights)):
        target = 1 if sample < positives else -1
        weights[sample] *= factor
        residuals[sample] = target - factor * (target - residuals[sample])
    return True


@compiled
def _joined(between: Floats, own: tuple[Floats, Floats], a: slice, b: slice) -> Floats:
    """Return the Gram matrix of two classes, put together from its three blocks."""
    # Unsigned indices need no check for counting from the end, and so the loops vectorize.
    first, second = np.uint64(a.start), np.uint64(b.start)
    m, n = np.uint64(a.stop) - first, np.uint64(b.stop) - second
    gram = np.empty((np.int64(m + n), np.int64(m + n)), between.dtype)
    for i in range(m):
        for j in range(m):
            gram[i, j] = own[0][first + i, j]
        for j in range(n):
            gram[i, m + j] = between[first + i, second + j]
    for i in range(n):
        for j in range(m):
            gram[m + i, j] = between[first + j, second + i]
        for j in range(n):
            gram[m + i, m + j] = own[1][second + i, j]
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

"""Train and evaluate an SVM for every pair of classes.

Together they need only one weight for each class and sample.
"""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.tiles import Block, cut_tiles, solve_tile, tile_side
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all


@dataclass(frozen=True)
class PairSVMs:
    """The trained SVMs of all pairs of classes, which share their support points."""

    centre: Floats  # subtracted from every sample
    support: Floats  # sorted by class; those of class k run from `starts[k]` to `starts[k + 1]`
    starts: Ints
    weights: Floats  # (classes, support): a point's weight in the SVM of its class against each
    biases: Floats  # (classes, classes), in favour of the row
    gamma: float

    def kernel_values(self, samples: Floats) -> Floats:
        """Return the kernel values, (samples, support), from which any pair's output follows."""
        return Kernel(self.gamma)(samples - self.centre, self.support)

    def all_outputs(self, samples: Floats) -> Floats:
        """Return (samples, classes, classes), positive where the first class beats the second."""
        values = self.kernel_values(samples)
        parts = map(slice, self.starts[:-1], self.starts[1:])
        pulls = np.stack([values[:, part] @ self.weights[:, part].T for part in parts], axis=1)
        outputs: Floats = pulls - pulls.transpose(0, 2, 1) + self.biases
        return outputs


def fit_pairs(
    samples: Floats, labels: Ints, kernel: Kernel, C: float, executor: Executor | None
) -> PairSVMs:
    """Train an SVM for every pair of classes, a tile at a time, on `executor` if given."""
    centre = samples.mean(axis=0)
    classes = Block.of(samples - centre, labels)
    tiles = list(cut_tiles(len(classes), tile_side(np.diff(classes.starts))))
    weights = np.zeros((len(classes), len(samples)), np.float32)
    biases = np.zeros((len(classes), len(classes)), np.float32)
    solved = run_all(solve_tile, ((*tile.blocks(classes), kernel, C) for tile in tiles), executor)
    for (rows, columns), svms in zip(tiles, solved, strict=True):
        weights[columns, classes.starts[rows.start] : classes.starts[rows.stop]] += svms.row_weights
        across = slice(classes.starts[columns.start], classes.starts[columns.stop])
        weights[rows, across] -= svms.column_weights
        biases[rows, columns] = svms.biases
    used = np.flatnonzero(weights.any(axis=0))
    return PairSVMs(
        centre,
        classes.samples[used],
        np.searchsorted(used, classes.starts),
        np.ascontiguousarray(weights[:, used]),
        biases - biases.T,
        kernel.gamma,
    )

"""Measure how far apart each two classes are, by the linear SVM between them.

docs/margins.md defines the values.
"""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.tiles import Block, cut_tiles, solve_tile, tile_side, total_weights
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all


class Margins(NamedTuple):
    """Two measures of the distance between classes, each (row classes, column classes)."""

    # 2/|w|, or 0 where the best plane is none at all.
    margins: Floats
    # 2/√(|w|² + 2C Σ slack). A soft margin widens as classes overlap more, which would put the
    # most alike furthest apart. This narrows, and equals the margin where no sample is inside it.
    separations: Floats
    unconverged: int = 0  # pairs whose solver stopped short of its tolerance


@dataclass(frozen=True)
class Pair:
    """Two classes, with the margin and the separation between them."""

    first: str
    second: str
    margin: float
    separation: float


def centred_classes(samples: Floats, labels: Ints) -> Block:
    """Return the samples centred on their mean and sorted by class.

    The shift changes no margin, and keeps large offsets from swamping single precision.
    """
    mean, classes = samples.mean(axis=0, dtype=float), Block.of(samples, labels)
    own = classes.samples  # a copy, and so free to be overwritten
    centred = own if own.dtype == np.float32 else np.empty(own.shape, np.float32)
    return Block(np.subtract(own, mean, out=centred), classes.starts)


def tile_margins(rows: Block, columns: Block | None, C: float) -> Margins:
    """Return the margins between the classes of two blocks, (row classes, column classes).

    Without `columns`, they are those within `rows`: symmetric, with a diagonal of zeros.
    """
    svms = solve_tile(rows, columns, Kernel(), C, only_norms=True)
    across = columns or rows
    weight = total_weights(svms, rows)
    radius = np.maximum.outer(rows.radii, across.radii)
    norm = np.sqrt(svms.squared_norms.clip(min=0))
    # The weights cancel, and what is left of w moves no output by more than the solver's error.
    has_plane = (norm > 1e-5 * weight * radius) | (norm * radius > 0.01)
    # At the optimum the dual objective, Σ alpha - |w|²/2, equals the primal one.
    lengths = np.stack([norm, np.sqrt(np.maximum(2 * weight - norm**2, 0))])
    both = np.divide(2, lengths, out=np.zeros_like(lengths), where=has_plane & (lengths > 0))
    if columns is None:
        both += both.transpose(0, 2, 1)
    return Margins(both[0], both[1], int((~svms.solved).sum()))


def margin_matrix(
    samples: Floats, labels: Ints, C: float, executor: Executor | None = None
) -> Margins:
    """Return the margins between all classes, (classes, classes), for labels counted from 0."""
    classes = centred_classes(samples, labels)
    tiles = list(cut_tiles(len(classes), tile_side(np.diff(classes.starts))))
    whole, unconverged = np.zeros((2, len(classes), len(classes))), 0
    parts = run_all(tile_margins, ((*tile.blocks(classes), C) for tile in tiles), executor)
    for (rows, columns), part in zip(tiles, parts, strict=True):
        whole[:, rows, columns] = part.margins, part.separations
        whole[:, columns, rows] = part.margins.T, part.separations.T
        unconverged += part.unconverged
    return Margins(whole[0], whole[1], unconverged)


def single_link(distances: Floats) -> Floats:
    """Cluster the classes by their distances, and return SciPy's linkage matrix.

    Its row k joins two clusters into the cluster numbered classes + k.
    """
    from scipy.cluster.hierarchy import linkage  # slow to import, and workers do not need it
    from scipy.spatial.distance import squareform

    merges: Floats = linkage(squareform(distances, checks=False), "single")
    return merges


def checked_distances(matrix: ArrayLike, classes: int) -> Floats:
    """Return a caller's own matrix of margins as an array, or raise `ValueError` if unusable."""
    distances = np.asarray(matrix, float)
    if distances.shape != (classes, classes) or not np.isfinite(distances).all():
        raise ValueError(
            f"margins must be a finite {classes} x {classes} matrix, in the order of the sorted "
            f"classes; it has the shape {distances.shape}."
        )
    return distances

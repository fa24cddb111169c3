"""The distances of the two-stage classifier's first stage, and its groups of similar classes."""

from dataclasses import dataclass

import numpy as np

from ocrpipe.classify.distortion import gradient_fields, idm_distances
from ocrpipe.classify.kernels import squared_distances
from ocrpipe.runtime.arrays import Floats, Ints

_SHORTLIST = 64  # the IDM is slow, so it only reorders the nearest by plain distance


@dataclass(frozen=True)
class Metric:
    """The squared Euclidean distance, or the image distortion model (IDM) if `shape` is given.

    The IDM compares flattened pictures of that shape.
    """

    shape: tuple[int, ...] | None = None

    def __call__(self, points: Floats, references: Floats) -> Floats:
        """Return the distance from each point to each reference, as (points, references)."""
        plain = squared_distances(references, points).T
        if self.shape is None:
            return plain
        count = min(_SHORTLIST, len(references))
        nearest = np.ascontiguousarray(plain.argpartition(count - 1, axis=1)[:, :count])
        ours, theirs = (gradient_fields(x.reshape(-1, *self.shape)) for x in (points, references))
        exact = idm_distances(ours, theirs, nearest)
        # The rest keep their order, behind all of the shortlist.
        distances: Floats = exact.max(axis=1, keepdims=True) + plain
        np.put_along_axis(distances, nearest, exact, axis=1)
        return distances


def leave_one_out(points: Floats, labels: Ints, metric: Metric, most: int) -> Ints:
    """Return the labels of each point's nearest neighbours other than itself, (points, most)."""
    nearest = []
    for rows in np.array_split(np.arange(len(points)), len(points) // 1024 + 1):
        distances = metric(points[rows], points)
        distances[np.arange(len(rows)), rows] = np.inf
        nearest.append(labels[distances.argsort(axis=1)[:, :most]])
    return np.concatenate(nearest)


def confusion_groups(mean_distances: Floats, labels: Ints, taken_for: Ints, size: int) -> Ints:
    """Return each class's group of similar classes, as (classes, size).

    A group has the class itself, then those most often taken for it, then the nearest by mean.
    `taken_for` is (labels, any number): the classes that each sample seemed, likeliest first.
    """
    affinity = 0.01 / (1 + mean_distances.astype(float))
    for rank, seemed in enumerate(taken_for.T):
        np.add.at(affinity, (seemed, labels), 0.1**rank)
    np.fill_diagonal(affinity, np.inf)
    return np.argsort(-affinity, axis=1, kind="stable")[:, :size]

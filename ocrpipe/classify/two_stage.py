"""Nearest neighbours pick a group of look-alikes; the group's SVM picks the class.

Use it when there are many classes: a sample meets one small SVM, however many classes there are,
and the groups train independently. After Shih and Wei, "Handwritten Sanskrit Recognition using a
Multi-class SVM with K-NN Guidance".
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ocrpipe.arrays import Floats, Ints, Mask
from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.discriminant import class_means, discriminant_axes
from ocrpipe.classify.kernels import rows_by_label, scale_gamma, squared_distances
from ocrpipe.classify.prototypes import cluster_centres
from ocrpipe.classify.reduced_svm import ReducedSVM, fit_reduced_svm
from ocrpipe.parallel import run_all

_DIMENSIONS = 48
_ROUTES = 3  # a sample trains the groups of this many nearest classes, since routing varies
_LEAST_SAMPLES, _MOST_SAMPLES = 100, 800  # of one class in one group; more only add time
_OUTSIDER = -1.1  # the score of a class outside the group: just beyond the SVM's margin


class TwoStageClassifier(GlyphClassifier):
    """kNN grouping, then an RBF SVM for each group.

    Parameters
    ----------
    n_prototypes : the most points that stand for one class in stage one.
    group_size : a group is a class and its most confused classes, this many in all.
    n_support : the most support points of a group's SVM. Prediction time grows with it.
    C : the SVMs' penalty on samples inside the margin.
    gamma : the RBF kernel's sharpness, relative to the spread of the group's samples.
    background : a label, such as not-a-glyph, that has no prototypes and joins every group.
    random_state : the seed for choosing prototypes and support points.

    Attributes
    ----------
    axes_ : (features, dimensions) the discriminant space of stage one.
    prototypes_, prototype_groups_ : points in that space, sorted by the group that each leads to.
    members_ : (groups, members) indices into `classes_`; a group's own class comes first.
    support_, support_starts_, weights_, biases_, gammas_ : the groups' SVMs, end to end.
    """

    def __init__(
        self,
        *,
        n_prototypes: int = 12,
        group_size: int = 8,
        n_support: int = 400,
        C: float = 3.0,
        gamma: float = 1.0,
        background: Any = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_prototypes = n_prototypes
        self.group_size = group_size
        self.n_support = n_support
        self.C = C
        self.gamma = gamma
        self.background = background
        self.random_state = random_state

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        rng = np.random.default_rng(self.random_state)
        is_background = self.classes_ == self.background
        leaders = np.flatnonzero(~is_background)
        is_glyph = ~is_background[labels]
        glyphs, groups = samples[is_glyph], np.searchsorted(leaders, labels[is_glyph])

        self.axes_ = discriminant_axes(glyphs, groups, len(leaders), _DIMENSIONS)
        points = glyphs @ self.axes_
        centres = [
            cluster_centres(points[rows], self.n_prototypes, rng)
            for rows in rows_by_label(groups, len(leaders))
        ]
        self.prototypes_ = np.concatenate(centres)
        self.prototype_groups_ = np.repeat(np.arange(len(leaders)), [len(c) for c in centres])

        routes = self._routes(samples)
        neighbours = _confused_classes(points, groups, routes[is_glyph], self.group_size)
        extra = np.tile(np.flatnonzero(is_background), (len(leaders), 1))
        self.members_ = np.hstack([leaders[neighbours], extra])

        svms = list(run_all(_fit_group, self._problems(samples, labels, routes, rng), executor))
        self.support_ = np.concatenate([svm.support for svm in svms])
        self.support_starts_ = np.cumsum([0, *(len(svm.support) for svm in svms)])
        self.weights_ = np.concatenate([svm.weights[:-1] for svm in svms])
        self.biases_ = np.stack([svm.weights[-1] for svm in svms])
        self.gammas_ = np.array([svm.gamma for svm in svms])

    def _group_distances(self, samples: Floats) -> Floats:
        """(samples, groups): the squared distance to each group's nearest prototype."""
        distances = squared_distances(self.prototypes_, samples @ self.axes_)
        starts = np.flatnonzero(np.diff(self.prototype_groups_, prepend=-1))
        return np.stack([part.min(axis=0) for part in np.split(distances, starts[1:])], axis=1)

    def _routes(self, samples: Floats) -> Ints:
        """(samples, routes): the nearest groups, nearest first."""
        batches = np.array_split(samples, len(samples) // 4096 + 1)
        return np.concatenate(
            [self._group_distances(batch).argsort(axis=1)[:, :_ROUTES].copy() for batch in batches]
        )

    def _problems(
        self, samples: Floats, labels: Ints, routes: Ints, rng: np.random.Generator
    ) -> Iterator[tuple[Any, ...]]:
        """For each group, the arguments of `_fit_group`."""
        for group, members in enumerate(self.members_):
            rows = self._training_rows(members, labels, routes == group, rng)
            targets = np.where(labels[rows, None] == members, 1, -1).astype(np.float32)
            support = _choose_support(labels[rows], self.n_support, rng)
            yield samples[rows], targets, support, self.gamma, self.C

    def _training_rows(
        self, members: Ints, labels: Ints, reaches: Mask, rng: np.random.Generator
    ) -> Ints:
        """What stage one sends to a group comes first, then near misses, then any other sample."""
        rank = np.where(reaches.any(axis=1), reaches.argmax(axis=1), _ROUTES)

        def nearest(rows: Ints, least: int, most: int) -> Ints:
            wanted = np.clip((rank[rows] < _ROUTES - 1).sum(), least, most)
            return rows[np.argsort(rank[rows] + rng.random(len(rows)))[:wanted]]

        strangers = np.flatnonzero(~np.isin(labels, members) & (rank < _ROUTES))
        chosen = [nearest(strangers, _LEAST_SAMPLES, _MOST_SAMPLES)]
        for member in members:
            least = _MOST_SAMPLES if member == members[0] else _LEAST_SAMPLES
            most = _MOST_SAMPLES * (3 if self.classes_[member] == self.background else 1)
            chosen.append(nearest(np.flatnonzero(labels == member), least, most))
        return np.concatenate(chosen)

    def _score(self, samples: Floats) -> Floats:
        distances = self._group_distances(samples)
        nearest = distances.min(axis=1, keepdims=True)
        scores = np.empty((len(samples), len(self.classes_)), np.float32)
        remoteness = (distances - nearest) / (distances + nearest + 1e-9)
        scores[:, self.members_[:, 0]] = _OUTSIDER - remoteness
        for group, rows in enumerate(rows_by_label(distances.argmin(axis=1), len(self.members_))):
            if len(rows):
                scores[np.ix_(rows, self.members_[group])] = self._svm(group).margins(samples[rows])
        return scores

    def _svm(self, group: int) -> ReducedSVM:
        part = slice(self.support_starts_[group], self.support_starts_[group + 1])
        weights = np.vstack([self.weights_[part], self.biases_[group]])
        return ReducedSVM(self.support_[part], weights, float(self.gammas_[group]))


def _confused_classes(points: Floats, groups: Ints, routes: Ints, size: int) -> Ints:
    """(groups, size): each class, then those most often routed to it, then the nearest by mean."""
    count = groups.max() + 1
    means = class_means(points, groups, count)
    affinity = 0.01 / (1 + squared_distances(means, means).astype(float))
    for rank, route in enumerate(routes.T):
        np.add.at(affinity, (route, groups), 0.1**rank)
    np.fill_diagonal(affinity, np.inf)
    return np.argsort(-affinity, axis=1, kind="stable")[:, :size]


def _choose_support(labels: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Large classes get more support points, but not so many that rare ones get none."""
    chances = np.bincount(labels)[labels] ** -0.4
    count = min(most, len(labels), 50 + len(labels) // 3)
    return rng.choice(len(labels), count, replace=False, p=chances / chances.sum())


def _fit_group(
    samples: Floats, targets: Floats, support: Ints, gamma: float, C: float
) -> ReducedSVM:
    return fit_reduced_svm(samples, targets, samples[support], gamma * scale_gamma(samples), C)

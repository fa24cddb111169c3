"""Nearest neighbours pick a group of look-alikes; the group's SVM picks the class.

Use it when there are many classes: a sample meets one small SVM, however many classes there are,
and the groups train independently. After Shih and Wei, "Handwritten Sanskrit Recognition using a
Multi-class SVM with K-NN Guidance".
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.discriminant import class_means, discriminant_axes
from ocrpipe.classify.group_svm import fit_group
from ocrpipe.classify.kernels import rows_by_label, thin_out
from ocrpipe.classify.neighbours import confusion_groups, leave_one_out
from ocrpipe.classify.pictures import picture_shape
from ocrpipe.classify.prototypes import cluster_centres, greedy_representatives
from ocrpipe.classify.two_stage_scoring import TwoStageScoring
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all

_DIMENSIONS = 48
_ROUTES = 3  # a sample trains the groups of this many nearest classes, since routing varies
_LEAST_SAMPLES = 100  # of one class in one group
_LEFT_OUT_SAMPLES = 6000  # enough to show the confusions; each is compared with all
# A group sees only some samples. Those that stage one finds doubtful teach it most, and the most
# doubtful is likelier to be drawn than the least by this power of e.
_DOUBT_APPEAL = 6


class TwoStageClassifier(TwoStageScoring, GlyphClassifier):
    """Picks a group of classes by the nearest prototype, and a class by the group's RBF SVM.

    Parameters
    ----------
    prototypes : what stands for a class in stage one: k-means "centres", or "greedy" samples.
    n_prototypes : the most of those for one class.
    distance : Euclidean in a "discriminant" space, plain "euclidean", or "idm" between pictures.
    image_shape : (rows, columns) of a picture in the last columns of X. Stage one then sees only
        the picture, and stage two the columns before it, if any. "idm" needs one, unless the rows
        make a square of 16 x 16 or more.
    groups : a class's group is the classes that stage one "routes" to it, those with the nearest
        "means", or those taken for it when each sample is left out in turn ("leave-one-out").
    group_size : the classes in a group, its own included.
    strategy : within a group, "one-against-all" or "one-against-one".
    n_support : the most support points of a group's SVM. Prediction time grows with it.
    max_samples : the most samples of one class that train one group.
    C : the SVMs' penalty on samples inside the margin.
    gamma : the RBF kernel's coefficient, relative to the spread of the group's samples.
    distance_weight : how much a class's score falls with its squared distance in stage one.
    random_state : the seed for choosing prototypes and support points.

    Attributes
    ----------
    axes_ : (features, dimensions) the discriminant space of stage one, or None.
    prototypes_, prototype_groups_ : points in its space, sorted by the group that each leads to.
    members_ : (groups, members) indices into `classes_`; a group's own class comes first.
    support_, support_starts_, weights_, biases_, gammas_ : the groups' SVMs, end to end.
    """

    def __init__(
        self,
        *,
        prototypes: str = "centres",
        n_prototypes: int = 12,
        distance: str = "discriminant",
        image_shape: tuple[int, int] | None = None,
        groups: str = "routes",
        group_size: int = 8,
        strategy: str = "one-against-all",
        n_support: int = 400,
        max_samples: int = 800,
        C: float = 3.0,
        gamma: float = 1.0,
        distance_weight: float = 0.0,
        random_state: int | None = 0,
    ) -> None:
        self.prototypes = prototypes
        self.n_prototypes = n_prototypes
        self.distance = distance
        self.image_shape = image_shape
        self.groups = groups
        self.group_size = group_size
        self.strategy = strategy
        self.n_support = n_support
        self.max_samples = max_samples
        self.C = C
        self.gamma = gamma
        self.distance_weight = distance_weight
        self.random_state = random_state

    def predict_nearest(self, X: ArrayLike) -> NDArray[Any]:
        """Return the answer of stage one alone: the class of each row's nearest prototype."""
        points = self._points(self._checked(X))
        nearest: NDArray[Any] = self.classes_[self.members_[self._routes(points)[0][:, 0], 0]]
        return nearest

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        rng = np.random.default_rng(self.random_state)
        self._fit_space(samples, labels)
        points = self._points(samples)
        self._fit_prototypes(points, labels, rng)
        routes, doubts = self._routes(points)
        self.members_ = self._confused_classes(points, labels, routes, rng)

        problems = self._problems(self._features(samples), labels, routes, doubts, rng)
        svms = list(run_all(fit_group, problems, executor))
        self.support_ = np.concatenate([svm.support for svm in svms])
        self.support_starts_ = np.cumsum([0, *(len(svm.support) for svm in svms)])
        self.weights_ = np.concatenate([svm.weights[:-1] for svm in svms])
        self.biases_ = np.stack([svm.weights[-1] for svm in svms])
        self.gammas_ = np.array([svm.gamma for svm in svms])

    def _fit_space(self, samples: Floats, groups: Ints) -> None:
        self.shape_, self.axes_ = None, None
        if self.image_shape or self.distance == "idm":
            self.shape_ = picture_shape(self.image_shape, samples.shape[1])
            if not self.shape_:
                raise ValueError("distance='idm' compares pictures. Give their image_shape.")
        if self.distance == "discriminant":
            count = groups.max() + 1
            self.axes_ = discriminant_axes(self._points(samples), groups, count, _DIMENSIONS)

    def _fit_prototypes(self, points: Floats, groups: Ints, rng: np.random.Generator) -> None:
        chosen = [
            greedy_representatives(points[rows], self.n_prototypes, self._metric, rng)
            if self.prototypes == "greedy"
            else cluster_centres(points[rows], self.n_prototypes, rng)
            for rows in rows_by_label(groups, groups.max() + 1)
        ]
        self.prototypes_ = np.concatenate(chosen)
        self.prototype_groups_ = np.repeat(np.arange(len(chosen)), [len(each) for each in chosen])

    def _confused_classes(
        self, points: Floats, groups: Ints, routes: Ints, rng: np.random.Generator
    ) -> Ints:
        means = class_means(points, groups, groups.max() + 1)
        taken_for = routes if self.groups == "routes" else routes[:, :0]
        if self.groups == "leave-one-out":
            rows = thin_out(groups, _LEFT_OUT_SAMPLES, rng)
            groups = groups[rows]
            taken_for = leave_one_out(points[rows], groups, self._metric, _ROUTES)
        return confusion_groups(self._metric(means, means), groups, taken_for, self.group_size)

    def _routes(self, points: Floats) -> tuple[Ints, Floats]:
        """Return each point's nearest groups, nearest first, and how doubtful its route is.

        The doubt is a rank from 0 to 1 of how close the first two groups come.
        """
        routes, doubts = [], []
        for batch in np.array_split(points, len(points) // 4096 + 1):
            distances = self._group_distances(batch)
            few = range(min(_ROUTES, distances.shape[1]))
            routes.append(distances.argpartition(few, axis=1)[:, :_ROUTES].copy())
            nearest = np.take_along_axis(distances, routes[-1][:, :2], axis=1) + 1e-9
            doubts.append(nearest[:, 0] / nearest[:, -1])
        return np.concatenate(routes), np.concatenate(doubts).argsort().argsort() / len(points)

    def _problems(
        self, samples: Floats, labels: Ints, routes: Ints, doubts: Floats, rng: np.random.Generator
    ) -> Iterator[tuple[Any, ...]]:
        """Yield the arguments of `fit_group` for each group."""
        appeal = np.exp(_DOUBT_APPEAL * doubts)
        by_class = rows_by_label(labels, len(self.members_))
        reaching = rows_by_label(routes.ravel(), len(self.members_))
        for members, arrivals in zip(self.members_, reaching, strict=True):
            rank = np.full(len(labels), _ROUTES, np.int8)
            sent, place = np.divmod(arrivals, routes.shape[1])
            rank[sent] = place
            strangers = sent[~np.isin(labels[sent], members)]
            rows = self._training_rows(strangers, [by_class[m] for m in members], rank, appeal, rng)
            support = _choose_support(labels[rows], np.sqrt(appeal[rows]), self.n_support, rng)
            is_member = labels[rows, None] == members
            yield samples[rows], is_member, support, self.strategy, self.gamma, self.C

    def _training_rows(
        self,
        strangers: Ints,
        members: list[Ints],
        rank: Ints,
        appeal: Floats,
        rng: np.random.Generator,
    ) -> Ints:
        """Return the rows that train one group's SVM.

        The samples that stage one sends to the group come first, then near misses, then any others.
        `strangers` are those sent there from classes outside the group.
        """

        def nearest(rows: Ints, least: int, most: int) -> Ints:
            wanted = np.clip((rank[rows] < _ROUTES - 1).sum(), least, most)
            draw = rng.exponential(size=len(rows)) / appeal[rows]
            return rows[np.lexsort([draw, rank[rows]])[:wanted]]

        most, few = self.max_samples, min(_LEAST_SAMPLES, self.max_samples // 4)
        chosen = [nearest(strangers, few, most), nearest(members[0], most, most)]
        chosen += [nearest(rows, few, most) for rows in members[1:]]
        return np.concatenate(chosen)


def _choose_support(labels: Ints, appeal: Floats, most: int, rng: np.random.Generator) -> Ints:
    """Return the indices of up to `most` support points, drawn at random.

    Large classes get more of them, but not so many that rare ones get none.
    """
    chances = np.bincount(labels)[labels] ** -0.4 * appeal
    count = min(most, len(labels), 50 + len(labels) // 3)
    return rng.choice(len(labels), count, replace=False, p=chances / chances.sum())

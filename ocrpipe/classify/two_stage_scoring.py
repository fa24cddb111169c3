"""Score samples with a fitted two-stage classifier, without scikit-learn.

This is apart from the estimator, since importing scikit-learn takes longer than reading a page.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ocrpipe.classify.group_svm import member_scores
from ocrpipe.classify.integer_gram import grid_step, in_steps, rounded_products
from ocrpipe.classify.kernels import BATCH
from ocrpipe.classify.neighbours import Metric
from ocrpipe.classify.pictures import split_pictures
from ocrpipe.runtime.arrays import Floats, Ints, Single
from ocrpipe.runtime.kernels import compiled, vectorized

_OUTSIDER = -1.1  # the score of a class outside the group: just beyond the SVM's margin


class TwoStageScoring:
    """The scoring methods that the estimator and its stored form share.

    `TwoStageClassifier` describes the attributes.
    """

    distance: str
    strategy: str
    distance_weight: float
    classes_: Ints
    n_features_in_: int
    shape_: tuple[int, int] | None
    axes_: Floats | None
    prototypes_: Floats
    prototype_groups_: Ints
    members_: Ints
    support_: Floats
    support_starts_: Ints
    weights_: Floats
    biases_: Floats
    gammas_: Floats

    def _points(self, samples: Floats) -> Floats:
        """Return the samples in the space of stage one, as (samples, dimensions)."""
        if self.shape_:
            samples = split_pictures(samples, self.shape_)[1].reshape(len(samples), -1)
        return samples if self.axes_ is None else samples @ self.axes_

    def _features(self, samples: Floats) -> Floats:
        """Return the columns of the samples that the SVMs of stage two see."""
        leading = split_pictures(samples, self.shape_)[0] if self.shape_ else samples
        return leading if leading.shape[1] else samples

    @property
    def _metric(self) -> Metric:
        return Metric(self.shape_ if self.distance == "idm" else None)

    def _group_distances(self, points: Floats) -> Floats:
        """Return the distance to each group's nearest prototype, as (points, groups)."""
        starts, theirs = self._prototype_index()
        if self.distance == "idm":
            return np.minimum.reduceat(self._metric(points, self.prototypes_), starts[:-1], axis=1)
        return _least_distances(self._products(points), points, theirs, starts)

    def _products(self, points: Floats) -> Floats:
        """Return the dot products, as (prototypes, points)."""
        return self.prototypes_ @ points.T

    def _prototype_index(self) -> tuple[Ints, Floats]:
        """Return where each group's prototypes start, and the squared length of each prototype."""
        starts = np.searchsorted(self.prototype_groups_, np.arange(self.prototype_groups_[-1] + 2))
        return starts, np.einsum("ij,ij->i", self.prototypes_, self.prototypes_)

    def _score(self, samples: Floats) -> Floats:
        distances, features = self._group_distances(self._points(samples)), self._features(samples)
        groups = distances.argmin(axis=1)
        svms = self.support_, self.support_starts_, self.weights_, self.biases_, self.gammas_
        margins = _group_margins(np.ascontiguousarray(features), groups, *svms)
        inside = member_scores(margins, self.strategy, self.members_.shape[1])
        weight = np.float32(self.distance_weight)
        return _unit_scores(distances, groups, self.members_, np.ascontiguousarray(inside), weight)


class StoredTwoStage(TwoStageScoring):
    """A two-stage classifier that was loaded from a model file, and can only score.

    It is built from the form that `state.take_apart` gives, and keeps that form to be saved again.
    """

    def __init__(self, description: dict[str, Any], array: Callable[[str], Floats]) -> None:
        self.description, self.arrays = description, {}
        for name in TwoStageScoring.__annotations__:
            value = description["learned" if name.endswith("_") else "parameters"][name]
            if isinstance(value, dict):
                self.arrays[value["array"]] = array(value["array"])
            setattr(self, name, self.arrays[value["array"]] if isinstance(value, dict) else value)
        if not self._is_sound():
            raise ValueError("its classifier's arrays are inconsistent")
        self._index = super()._prototype_index()
        prototypes = np.ascontiguousarray(self.prototypes_, np.float32)
        self._step = grid_step(prototypes)
        self._rounded = in_steps(prototypes, np.full(len(prototypes), self._step))

    def _products(self, points: Floats) -> Floats:
        """Multiply in 16 bits, which is quicker than in floats."""
        if points.shape[1] != self.prototypes_.shape[1]:  # kernels do not check indices
            raise ValueError("the prototypes do not match the features")
        return rounded_products(self._rounded, self._step, np.ascontiguousarray(points, np.float32))

    def _prototype_index(self) -> tuple[Ints, Floats]:
        return self._index

    def _is_sound(self) -> bool:
        """Return whether the arrays fit together, since compiled code does not check indices."""
        groups, starts, count = self.prototype_groups_, self.support_starts_, len(self.members_)
        return bool(
            len(groups) == len(self.prototypes_)
            and set(np.diff(groups, prepend=-1)) <= {0, 1}
            and groups[0] == starts[0] == 0
            and groups[-1] + 1 == count == len(starts) - 1 == len(self.biases_) == len(self.gammas_)
            and (np.diff(starts) >= 0).all()
            and starts[-1] == len(self.support_) == len(self.weights_)
            and self.weights_.shape[1] == self.biases_.shape[1]
            and 0 <= self.members_.min() <= self.members_.max() < count
        )

    def class_scores(self, X: Floats) -> Floats:
        """Return each class's score for each row of X, as (samples, classes)."""
        if len(X) <= BATCH:
            return self._score(X)
        starts = range(0, len(X), BATCH)
        return np.concatenate([self._score(X[start : start + BATCH]) for start in starts])


@compiled
def _least_distances(products: Floats, points: Floats, theirs: Floats, starts: Ints) -> Floats:
    """Return the squared distance to each group's nearest prototype, as (points, groups).

    `products` is (prototypes, points). `theirs` has the squared lengths of the prototypes.
    """
    own, lowest = np.zeros((2, len(points)), products.dtype)
    least = np.empty((len(points), len(starts) - 1), products.dtype)
    for axis in range(points.shape[1]):
        for point in range(len(own)):
            own[point] += points[point, axis] * points[point, axis]
    for group in range(len(starts) - 1):
        lowest[:] = np.inf
        for prototype in range(starts[group], starts[group + 1]):
            row, length = np.uint64(prototype), theirs[prototype]
            for point in range(len(own)):
                product = products[row, point]
                lowest[point] = min(lowest[point], length - product - product)
        for point in range(len(own)):
            least[point, group] = max(lowest[point] + own[point], 0)
    return least


@compiled
def _unit_scores(
    distances: Floats, groups: Ints, members: Ints, inside: Floats, weight: Single
) -> Floats:
    """Score the members of each sample's group by `inside`, and other classes by their distance."""
    if inside.shape[1] != members.shape[1]:
        raise ValueError("the SVMs do not match their groups")
    scores = np.empty(distances.shape, np.float32)
    for row, own in enumerate(groups):
        nearest = distances[row, own]
        for group in range(distances.shape[1]):
            further = distances[row, group] - nearest
            remoteness = further / (distances[row, group] + nearest + np.float32(1e-9))
            scores[row, group] = np.float32(_OUTSIDER) - remoteness - weight * further
        for place in range(members.shape[1]):
            member = members[own, place]
            scores[row, member] = inside[row, place] - weight * (distances[row, member] - nearest)
    return scores


@vectorized
def _group_margins(
    features: Floats,
    groups: Ints,
    support: Floats,
    starts: Ints,
    weights: Floats,
    biases: Floats,
    gammas: Floats,
) -> Floats:
    """Return the outputs, (samples, outputs), of the RBF SVM of each sample's own group."""
    if features.shape[1] != support.shape[1]:
        raise ValueError("the support points do not match the features")
    margins = np.empty((len(features), biases.shape[1]), np.float32)
    for row in np.argsort(groups):  # so that a group's points stay in the processor's cache
        group, totals = groups[row], margins[row]
        for output in range(len(totals)):
            totals[output] = biases[group, output]
        for point in range(np.uint64(starts[group]), np.uint64(starts[group + 1])):
            distance = np.float32(0)
            for k in range(features.shape[1]):
                distance += (features[row, k] - support[point, k]) ** 2
            kernel = np.exp(np.float32(-gammas[group] * distance))
            for output in range(len(totals)):
                totals[output] += kernel * weights[point, output]
    return margins

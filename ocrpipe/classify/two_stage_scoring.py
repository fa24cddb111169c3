"""How a fitted two-stage classifier scores.

It is apart from the estimator, since importing scikit-learn takes longer than reading a page.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ocrpipe.arrays import Floats, Ints, compiled
from ocrpipe.classify.group_svm import member_scores
from ocrpipe.classify.kernels import BATCH, rows_by_label
from ocrpipe.classify.neighbours import Metric
from ocrpipe.classify.pictures import split_pictures
from ocrpipe.classify.reduced_svm import ReducedSVM

_OUTSIDER = -1.1  # the score of a class outside the group: just beyond the SVM's margin


class TwoStageScoring:
    """`TwoStageClassifier` describes the attributes."""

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
        """What stage one sees."""
        if self.shape_:
            samples = split_pictures(samples, self.shape_)[1].reshape(len(samples), -1)
        return samples if self.axes_ is None else samples @ self.axes_

    def _features(self, samples: Floats) -> Floats:
        """What stage two sees."""
        leading = split_pictures(samples, self.shape_)[0] if self.shape_ else samples
        return leading if leading.shape[1] else samples

    @property
    def _metric(self) -> Metric:
        return Metric(self.shape_ if self.distance == "idm" else None)

    def _group_distances(self, points: Floats) -> Floats:
        """(points, groups): the distance to each group's nearest prototype."""
        distances = self._metric(points, self.prototypes_)
        return _least_of_each(distances, self.prototype_groups_)

    def _score(self, samples: Floats) -> Floats:
        distances, features = self._group_distances(self._points(samples)), self._features(samples)
        nearest = distances.min(axis=1, keepdims=True)
        scores = np.empty((len(samples), len(self.classes_)), np.float32)
        remoteness = (distances - nearest) / (distances + nearest + 1e-9)
        scores[:, self.members_[:, 0]] = _OUTSIDER - remoteness
        for group, rows in enumerate(rows_by_label(distances.argmin(axis=1), len(self.members_))):
            if len(rows):
                margins, members = self._svm(group).margins(features[rows]), self.members_[group]
                scores[np.ix_(rows, members)] = member_scores(margins, self.strategy, len(members))
        scores -= np.float32(self.distance_weight) * (distances - nearest)
        return scores

    def _svm(self, group: int) -> ReducedSVM:
        part = slice(self.support_starts_[group], self.support_starts_[group + 1])
        weights = np.vstack([self.weights_[part], self.biases_[group]])
        return ReducedSVM(self.support_[part], weights, float(self.gammas_[group]))


class StoredTwoStage(TwoStageScoring):
    """From the form that `state.take_apart` gives, which it keeps, to be saved again."""

    def __init__(self, description: dict[str, Any], array: Callable[[str], Floats]) -> None:
        self.description, self.arrays = description, {}
        for name in TwoStageScoring.__annotations__:
            value = description["learned" if name.endswith("_") else "parameters"][name]
            if isinstance(value, dict):
                self.arrays[value["array"]] = array(value["array"])
            setattr(self, name, self.arrays[value["array"]] if isinstance(value, dict) else value)
        groups = self.prototype_groups_  # compiled code does not check its indices
        if len(groups) != len(self.prototypes_) or set(np.diff(groups, prepend=-1)) - {0, 1}:
            raise ValueError("its prototypes are inconsistent")

    def class_scores(self, X: Floats) -> Floats:
        starts = range(0, len(X), BATCH)
        return np.concatenate([self._score(X[start : start + BATCH]) for start in starts])


@compiled
def _least_of_each(distances: Floats, groups: Ints) -> Floats:
    """(rows, groups), from (rows, prototypes) and each prototype's group."""
    starts = np.searchsorted(groups, np.arange(groups[-1] + 2))
    least = np.empty((len(distances), len(starts) - 1), distances.dtype)
    for row in range(len(distances)):
        for group in range(len(starts) - 1):
            value = distances[row, starts[group]]
            for column in range(starts[group] + 1, starts[group + 1]):
                value = np.minimum(value, distances[row, column])
            least[row, group] = value
    return least

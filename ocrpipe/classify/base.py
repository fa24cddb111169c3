"""The base class of all the classifiers, which checks input and predicts from class scores."""

import warnings
from concurrent.futures import Executor
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ocrpipe.classify.kernels import BATCH
from ocrpipe.classify.parameters import check_parameters
from ocrpipe.runtime.arrays import Floats, Ints

NARROWEST_LEAD = 1e-4  # of a class that a rule has chosen, so that it has the highest score too


class GlyphClassifier(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier that predicts the class with the highest score.

    Subclasses implement `_fit` and `_score` on float samples and labels counted from 0.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, *, executor: Executor | None = None) -> Self:
        """Learn from X, (samples, features), and its labels y, (samples,).

        Independent parts of the work run on `executor`, if one is given.
        """
        check_parameters(self)
        samples, targets = validate_data(self, X, y, dtype=np.float32)
        with warnings.catch_warnings():  # a large alphabet with few samples is no mistake here
            warnings.filterwarnings("ignore", "The number of unique classes")
            check_classification_targets(targets)
        self.classes_, labels = np.unique(targets, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y holds only one class; a classifier needs at least two.")
        self._fit(samples, labels, executor)
        return self

    def class_scores(self, X: ArrayLike) -> Floats:
        """Return each class's score for each row of X, as (samples, classes).

        Higher is likelier, and a scaled softmax of the scores gives probabilities.
        """
        samples = self._checked(X)
        starts = range(0, len(samples), BATCH)
        return np.concatenate([self._score(samples[start : start + BATCH]) for start in starts])

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return `class_scores`, but as (samples,) for two classes, as scikit-learn expects."""
        scores = self.class_scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the highest score for each row of X, as (samples,)."""
        best = self.class_scores(X).argmax(axis=1)
        predicted: NDArray[Any] = self.classes_[best]
        return predicted

    def _checked(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        # Double precision is kept, so that a sample's scores do not depend on its batch.
        samples: Floats = validate_data(self, X, dtype=[np.float32, np.float64], reset=False)
        return samples

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        raise NotImplementedError

    def _score(self, samples: Floats) -> Floats:
        raise NotImplementedError

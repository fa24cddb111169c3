"""The proximal SVM of Fung and Mangasarian: one linear system gives every class's plane.

Use it when training must take no time. After Ekka, "Recognition of Handwritten Digits using
Proximal Support Vector Machine".
"""

from concurrent.futures import Executor

import numpy as np
from scipy import linalg

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.kernels import Kernel, thin_out
from ocrpipe.runtime.arrays import Floats, Ints

_BATCH = 4096


class ProximalSVMClassifier(GlyphClassifier):
    """A one-against-all SVM that is trained by least squares.

    It minimizes C |y - f(x)|² + |w|² + bias², with y of +1 and -1.

    Parameters
    ----------
    kernel : "linear", or "rbf", in which a sample's features are its kernel values.
    C : the penalty on errors, which the papers call nu.
    gamma : the RBF kernel's coefficient, relative to the spread of the samples.
    n_support : the most samples that the RBF kernel is taken against.
    random_state : the seed for choosing those.

    Attributes
    ----------
    weights_ : (features or support + 1, classes); the last row is the bias.
    """

    def __init__(
        self,
        *,
        kernel: str = "linear",
        C: float = 100.0,
        gamma: float = 1.0,
        n_support: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma
        self.n_support = n_support
        self.random_state = random_state

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        self.gamma_ = Kernel.named(self.kernel, self.gamma, samples).gamma
        if self.gamma_:
            rng = np.random.default_rng(self.random_state)
            self.support_ = samples[thin_out(labels, self.n_support, rng)]
        size = self._mapped(samples[:1]).shape[1]
        system, pulls = np.zeros((size, size)), np.zeros((size, len(self.classes_)))
        for start in range(0, len(samples), _BATCH):
            mapped = self._mapped(samples[start : start + _BATCH]).astype(float)
            is_own = labels[start : start + _BATCH, None] == np.arange(len(self.classes_))
            system += mapped.T @ mapped
            pulls += mapped.T @ np.where(is_own, 1.0, -1.0)
        system[np.diag_indices_from(system)] += max(1 / self.C, 1e-14 * np.trace(system))
        self.weights_ = linalg.cho_solve(linalg.cho_factor(system), pulls).astype(np.float32)

    def _score(self, samples: Floats) -> Floats:
        scores: Floats = self._mapped(samples) @ self.weights_
        return scores

    def _mapped(self, samples: Floats) -> Floats:
        values = Kernel(self.gamma_)(samples, self.support_) if self.gamma_ else samples
        return np.column_stack([values, np.ones(len(samples), np.float32)])

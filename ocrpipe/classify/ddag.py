"""The decision directed acyclic graph of Platt, Cristianini and Shawe-Taylor (2000).

Use it as the accurate reference for the trees: it keeps an SVM for every pair of classes, and a
sample meets one fewer of them than there are classes.
"""

from concurrent.futures import Executor

import numpy as np

from ocrpipe.classify.base import NARROWEST_LEAD, GlyphClassifier
from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.pairs import fit_pairs
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled


class DDAGClassifier(GlyphClassifier):
    """Eliminates classes one by one, by the SVM between the first and the last that remain.

    Parameters
    ----------
    kernel : "linear" or "rbf".
    C : the SVMs' penalty on samples inside the margin. By default, 3 over the total variance
        within classes, or 10 with the RBF kernel.
    gamma : the RBF kernel's coefficient, relative to the spread of the samples.

    Attributes
    ----------
    mean_evaluations_ : how many SVMs a sample meets.
    """

    def __init__(
        self, *, kernel: str = "linear", C: float | None = None, gamma: float = 1.0
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        kernel = Kernel.named(self.kernel, self.gamma, samples)
        self.pairs_ = fit_pairs(
            samples, labels, kernel, self.C or kernel.usual_penalty(samples, labels), executor
        )
        self.mean_evaluations_ = float(len(self.classes_) - 1)

    def _score(self, samples: Floats) -> Floats:
        pairs, count = self.pairs_, len(self.classes_)
        shapes = (pairs.weights.shape, pairs.biases.shape, pairs.starts.shape)
        if shapes != ((count, len(pairs.support)), (count, count), (count + 1,)):
            raise ValueError(
                "the stored SVMs do not match the classes"
            )  # compiled code trusts them
        return _eliminate(pairs.kernel_values(samples), pairs.starts, pairs.weights, pairs.biases)


@compiled
def _eliminate(values: Floats, starts: Ints, weights: Floats, biases: Floats) -> Floats:
    """Return (samples, classes) scores, in which the class that remains has 0.

    An eliminated class scores minus the output by which it lost, or by which its victor later lost
    if that is larger.
    """
    count = len(biases)
    scores = np.zeros((len(values), count), np.float32)
    losers, victors = np.empty(count - 1, np.int64), np.empty(count - 1, np.int64)
    for sample, row in enumerate(values):
        first, last = 0, count - 1
        for step in range(count - 1):
            a, b = slice(starts[first], starts[first + 1]), slice(starts[last], starts[last + 1])
            output = _dot(row[a], weights[last][a]) - _dot(row[b], weights[first][b])
            output += biases[first, last]
            if output > 0:
                losers[step], victors[step], last = last, first, last - 1
            else:
                losers[step], victors[step], first = first, last, first + 1
            scores[sample, losers[step]] = -max(abs(output), NARROWEST_LEAD)
        for step in range(count - 2, -1, -1):
            own, victor = scores[sample, losers[step]], scores[sample, victors[step]]
            scores[sample, losers[step]] = min(own, victor - NARROWEST_LEAD)
    return scores


@compiled
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total

"""Binary hierarchical decision trees (BHDT), which evaluate only the SVMs on a sample's path.

Use them for hundreds of classes with few samples each. After Chalasani, Namboodiri and Jawahar,
"Support Vector Machine based Hierarchical Classifiers for Large Class Problems".
"""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ocrpipe.classify.base import NARROWEST_LEAD, GlyphClassifier
from ocrpipe.classify.class_tree import ClassTree
from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.kernels import Kernel, squared_distances
from ocrpipe.classify.machines import Machine, Machines, Sides, fit_machines
from ocrpipe.classify.margins import checked_distances, margin_matrix
from ocrpipe.classify.overlap import Overlap
from ocrpipe.runtime.arrays import Floats, Ints

_CROWDING = 0.15  # a class's score falls by this for each e-fold of classes that share its branch


class BHDTClassifier(GlyphClassifier):
    """A tree of classes from single-link clustering, with an SVM at each fork.

    Parameters
    ----------
    kernel : of the forks' SVMs, "linear" or "rbf". Margins are always linear, with C = 1.
    C : the SVMs' penalty on samples inside the margin. By default, 3 over the total variance
        within classes, or 10 with the RBF kernel.
    gamma : the RBF kernel's coefficient, relative to the spread of the samples.
    clustering : by "margin" between classes, or by the "euclidean" distance of their means.
    margins : (classes, classes) distances to cluster by instead, in the order of `classes_`.

    Attributes
    ----------
    children_ : (forks, 2). Nodes below len(classes_) are leaves; the forks are numbered on.
    root_ : the node at the top.
    mean_evaluations_ : how many SVMs a training sample meets, on average.
    """

    def __init__(
        self,
        *,
        kernel: str = "linear",
        C: float | None = None,
        gamma: float = 1.0,
        clustering: str = "margin",
        margins: ArrayLike | None = None,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma
        self.clustering = clustering
        self.margins = margins

    def evaluations(self, X: ArrayLike) -> Ints:
        """Return how many SVMs are evaluated for each row of X, as (samples,)."""
        return self._count(self._checked(X))

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        kernel = Kernel.named(self.kernel, self.gamma, samples)
        tree, machines = self._grow(samples, labels, kernel, executor)
        self.children_, self.root_ = np.array(tree.children), tree.root
        self.machines_ = Machines.of(machines, kernel)
        self.mean_evaluations_ = float(self._count(samples).mean())

    def _tree(self, samples: Floats, labels: Ints, executor: Executor | None) -> ClassTree:
        if self.margins is not None:
            return ClassTree.clustered(checked_distances(self.margins, len(self.classes_)))
        if self.clustering == "euclidean":
            means = class_means(samples, labels, len(self.classes_)).astype(float)
            return ClassTree.clustered(np.sqrt(squared_distances(means, means)))
        return ClassTree.clustered(margin_matrix(samples, labels, 1.0, executor).separations)

    def _grow(
        self, samples: Floats, labels: Ints, kernel: Kernel, executor: Executor | None
    ) -> tuple[ClassTree, list[Machine]]:
        tree = self._tree(samples, labels, executor)
        under = tree.leaves()
        forks = [
            Sides(*(np.flatnonzero(np.isin(labels, under[child])) for child in children))
            for children in tree.children
        ]
        return tree, fit_machines(
            samples, forks, kernel, self.C or kernel.usual_penalty(samples, labels), executor
        )

    def _descend(self, samples: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """Yield each fork that is reached, with the rows that reach it and its SVM's outputs.

        A fork comes before its children.
        """
        count = len(self.classes_)
        waiting = [(self.root_, np.arange(len(samples)))]
        while waiting:
            node, rows = waiting.pop()
            if node >= count and len(rows):
                outputs = self.machines_.outputs(node - count, samples[rows])
                yield node, rows, outputs
                left, right = self.children_[node - count]
                waiting += [(left, rows[outputs <= 0]), (right, rows[outputs > 0])]

    def _count(self, samples: Floats) -> Ints:
        met = np.concatenate([rows for _, rows, _ in self._descend(samples)])
        return np.bincount(met, minlength=len(samples))

    def _score(self, samples: Floats) -> Floats:
        """Score the leaf that a sample reaches as 0, and every other class below that.

        Such a class scores minus the SVM's output at the fork where it was left behind.
        """
        count = len(self.classes_)
        under = ClassTree(self.children_, count, self.root_).leaves()
        scores = np.full((len(samples), count), -np.inf, np.float32)
        for fork, rows, outputs in self._descend(samples):
            left, right = self.children_[fork - count]
            for went, taken, passed in ((outputs <= 0, left, right), (outputs > 0, right, left)):
                behind = np.ix_(rows[went], np.array(under[passed]))
                cost = np.abs(outputs[went]) + NARROWEST_LEAD + _CROWDING * np.log(behind[1].size)
                scores[behind] = np.maximum(scores[behind], -cost[:, None])
                if taken < count:
                    scores[rows[went], taken] = 0
        return scores


class BalancedBHDTClassifier(BHDTClassifier):
    """A BHDT made shallower, and so quicker, by pushing lopsided forks down.

    Parameters
    ----------
    delta : a fork is pushed if its two sides' expected evaluations differ by more. None: never.
    priors : (classes,) how common each class is. By default, as in the training samples.

    The others are those of `BHDTClassifier`.
    """

    def __init__(
        self,
        *,
        kernel: str = "linear",
        C: float | None = None,
        gamma: float = 1.0,
        clustering: str = "margin",
        margins: ArrayLike | None = None,
        delta: float | None = 10.0,
        priors: ArrayLike | None = None,
    ) -> None:
        super().__init__(kernel=kernel, C=C, gamma=gamma, clustering=clustering, margins=margins)
        self.delta = delta
        self.priors = priors

    def _tree(self, samples: Floats, labels: Ints, executor: Executor | None) -> ClassTree:
        priors = np.asarray(np.bincount(labels) if self.priors is None else self.priors, float)
        if priors.shape != self.classes_.shape or not (priors >= 0).all() or not priors.any():
            raise ValueError(f"priors must be {len(self.classes_)} numbers, none below 0.")
        tree = super()._tree(samples, labels, executor)
        if self.delta is not None:
            tree.balance(priors / priors.sum(), self.delta)
        return tree


class OverlappingBHDTClassifier(BalancedBHDTClassifier):
    """A BHDT that also puts a class on the other side of a fork if its samples stray there.

    The paper's evaluation set is here each third of the training samples in turn.

    Parameters
    ----------
    tau : a straying class follows one branch if more than this share of it does, or else both.
        The paper has 0.75.
    leeway : a sample strays if its output is less than this on its own side; the margin is at 1.

    The others are those of `BalancedBHDTClassifier`.
    """

    def __init__(
        self,
        *,
        kernel: str = "linear",
        C: float | None = None,
        gamma: float = 1.0,
        clustering: str = "margin",
        margins: ArrayLike | None = None,
        delta: float | None = 10.0,
        priors: ArrayLike | None = None,
        tau: float = 0.85,
        leeway: float = 0.5,
    ) -> None:
        super().__init__(kernel=kernel, C=C, gamma=gamma, clustering=clustering, margins=margins)
        self.delta = delta
        self.priors = priors
        self.tau = tau
        self.leeway = leeway

    def _grow(
        self, samples: Floats, labels: Ints, kernel: Kernel, executor: Executor | None
    ) -> tuple[ClassTree, list[Machine]]:
        C = self.C or kernel.usual_penalty(samples, labels)
        overlap = Overlap(samples, labels, kernel, C, self.tau, self.leeway)
        return overlap.grow(self._tree(samples, labels, executor))

"""An SVM whose output is a vector, so that one linear system serves any number of classes.

Use it for a few dozen samples a class. After Shivsubramani, Loganathan, Srinivasan, Ajay and Soman,
"Multiclass Hierarchical SVM for Recognition of Printed Tamil Characters".
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.class_tree import ClassTree
from ocrpipe.classify.kernels import Kernel, thin_out
from ocrpipe.classify.margins import checked_distances, margin_matrix
from ocrpipe.runtime.arrays import Floats, Ints

NodePath = list[int]  # the nodes from a class's leaf up to the root


class HierarchicalSVMClassifier(GlyphClassifier):
    """An SVM that predicts a vector for each class, so that related classes share evidence.

    It solves alpha = (Ky * Kx + I / C)⁻¹ 1, where Ky compares the samples' label vectors.

    Parameters
    ----------
    embedding : the label vectors. "indicator" and "simplex" are flat. "path" has an entry for each
        node of the hierarchy: s q^k for the node k steps above the class, and r off its path.
        Without an r the vectors are centred, so that each class speaks against the others.
    hierarchy : nested lists of classes, such as [["c", "e"], ["i", "l"]]; a dict may stand for a
        list, to name the groups. Classes that it omits hang from the root. By default it is the
        single-link tree of the margins.
    margins : (classes, classes) distances to build that tree from, in the order of `classes_`.
    kernel : "rbf" or "linear".
    C : the penalty on errors. Alpha is unbounded, so overlapping classes need a small one.
    gamma : the RBF kernel's coefficient, relative to the spread of the samples.
    max_samples : memory grows with the square of the samples, so large classes are thinned to this.
    random_state : the seed for that thinning.

    Attributes
    ----------
    label_vectors_ : (classes, entries).
    """

    def __init__(
        self,
        *,
        embedding: str = "path",
        r: float | None = None,
        q: float = 0.3,
        s: float = 1.0,
        hierarchy: Any = None,
        margins: ArrayLike | None = None,
        kernel: str = "rbf",
        C: float = 3.0,
        gamma: float = 4.0,
        max_samples: int = 6000,
        random_state: int | None = 0,
    ) -> None:
        self.embedding = embedding
        self.r = r
        self.q = q
        self.s = s
        self.hierarchy = hierarchy
        self.margins = margins
        self.kernel = kernel
        self.C = C
        self.gamma = gamma
        self.max_samples = max_samples
        self.random_state = random_state

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        rows = thin_out(labels, self.max_samples, np.random.default_rng(self.random_state))
        self.support_, labels = samples[rows], labels[rows]
        self.label_vectors_ = self._label_vectors(self.support_, labels, executor)
        self.gamma_ = Kernel.named(self.kernel, self.gamma, samples).gamma

        alike = self.label_vectors_ @ self.label_vectors_.T
        system = Kernel(self.gamma_)(self.support_.astype(float), self.support_.astype(float))
        for row, label in zip(system, labels, strict=True):
            row *= alike[label, labels]
        system[np.diag_indices_from(system)] += max(1 / self.C, 1e-13 * np.trace(system))
        factor = linalg.cho_factor(system.T, overwrite_a=True, check_finite=False)
        alpha = linalg.cho_solve(factor, np.ones(len(labels)), check_finite=False)
        self.weights_ = (alpha[:, None] * alike[labels]).astype(np.float32)

    def _score(self, samples: Floats) -> Floats:
        scores: Floats = Kernel(self.gamma_)(samples, self.support_) @ self.weights_
        return scores

    def _label_vectors(self, samples: Floats, labels: Ints, executor: Executor | None) -> Floats:
        count = len(self.classes_)
        if self.embedding == "indicator":
            return np.eye(count)
        if self.embedding == "simplex":
            simplex: Floats = (np.eye(count) - 1 / count) * np.sqrt(count / (count - 1))
            return simplex
        if self.hierarchy is not None:
            paths = hierarchy_paths(self.hierarchy, self.classes_.tolist())
        elif self.margins is not None:
            paths = _tree_paths(checked_distances(self.margins, count))
        else:
            paths = _tree_paths(margin_matrix(samples, labels, 1.0, executor).separations)
        vectors = np.full((count, max(map(max, paths)) + 1), float(self.r or 0))
        for vector, path in zip(vectors, paths, strict=True):
            vector[path] = self.s * float(self.q) ** np.arange(len(path))
        if self.r is None:
            vectors -= vectors.mean(axis=0)
        return vectors


def hierarchy_paths(hierarchy: Any, classes: list[Any]) -> list[NodePath]:
    """Return each class's path of nodes, from its leaf up to the root of a nested `hierarchy`.

    The classes are the first nodes, and the root is the next.
    """
    label_of = {name: label for label, name in enumerate(classes)}
    root = len(classes)
    paths: dict[int, NodePath] = {}
    groups = iter(range(root + 1, 2**31))

    def visit(group: Any, above: NodePath) -> None:
        for member in group.values() if isinstance(group, Mapping) else group:
            if isinstance(member, Mapping | list | tuple):
                visit(member, [next(groups), *above])
            elif member not in label_of:
                raise ValueError(f"the hierarchy names {member!r}, which is not a class.")
            elif label_of[member] in paths:
                raise ValueError(f"the hierarchy names {member!r} twice.")
            else:
                paths[label_of[member]] = [label_of[member], *above]

    if not isinstance(hierarchy, Mapping | list | tuple):
        raise ValueError("the hierarchy must be nested lists of classes.")
    visit(hierarchy, [root])
    return [paths.get(label, [label, root]) for label in range(len(classes))]


def _tree_paths(distances: Floats) -> list[NodePath]:
    tree = ClassTree.clustered(distances)
    parent = {child: fork for fork in tree.forks() for child in tree.below(fork)}

    def climb(node: int) -> Iterator[int]:
        yield node
        while node in parent:
            node = parent[node]
            yield node

    return [list(climb(label)) for label in range(tree.classes)]

"""A binary tree of classes, which is built by single-link clustering and can be balanced."""

from collections.abc import Iterator

import numpy as np

from ocrpipe.classify.margins import single_link
from ocrpipe.runtime.arrays import Floats, Ints


class ClassTree:
    """A binary tree whose leaves are classes.

    Nodes below `classes` are leaves. Node `classes + k` is a fork to the two `children[k]`. Nothing
    here recurses, since single-link trees can be as deep as there are classes.
    """

    def __init__(self, children: Ints, classes: int, root: int) -> None:
        self.children: list[list[int]] = children.tolist()
        self.classes, self.root = classes, root

    @classmethod
    def clustered(cls, distances: Floats) -> "ClassTree":
        """Return the single-link tree of a (classes, classes) matrix of distances."""
        children = single_link(distances)[:, :2].astype(int)
        return cls(children, len(distances), 2 * len(distances) - 2)

    def below(self, fork: int) -> list[int]:
        """Return the two children of `fork`."""
        return self.children[fork - self.classes]

    def forks(self) -> Iterator[int]:
        """Yield every fork, each before its children."""
        waiting = [self.root]
        for _ in range(2 * len(self.children) + 1):  # and no more, even in a damaged tree
            if (node := waiting.pop()) >= self.classes:
                yield node
                waiting += self.below(node)
        if waiting:
            raise ValueError("the tree of classes has a loop")

    def leaves(self) -> dict[int, list[int]]:
        """Return the classes under each node, by node."""
        under = {label: [label] for label in range(self.classes)}
        for fork in reversed(list(self.forks())):
            left, right = self.below(fork)
            under[fork] = list({*under[left], *under[right]})
        return under

    def balance(self, priors: Floats, delta: float) -> None:
        """Make the tree shallower in place, by pushing down forks lopsided by more than `delta`.

        These are algorithms 2.1 and 2.2 of Chalasani, Namboodiri and Jawahar, from the leaves up. A
        node's weight is Σ depth × prior over its leaves. A push lifts a fork's heavier child into
        its place, and the fork takes that child's lighter half.
        """
        mass = np.concatenate([priors, np.zeros(len(self.children))])
        weight = np.zeros_like(mass)
        lifted: dict[int, int] = {}

        def weigh(fork: int, children: list[int]) -> None:
            self.children[fork - self.classes] = children
            mass[fork] = mass[children].sum()
            weight[fork] = weight[children].sum() + mass[fork]

        for fork in reversed(list(self.forks())):
            weigh(fork, [lifted.get(child, child) for child in self.below(fork)])
            light, heavy = sorted(self.below(fork), key=weight.__getitem__)
            imbalance = weight[heavy] - weight[light]
            if imbalance <= delta:
                continue
            moved, kept = sorted(self.below(heavy), key=weight.__getitem__)
            pushed = weight[[light, moved]].sum() + mass[[light, moved]].sum()
            if abs(weight[kept] - pushed) < imbalance:
                weigh(fork, [light, moved])
                weigh(heavy, [kept, fork])
                lifted[fork] = heavy
        self.root = lifted.get(self.root, self.root)

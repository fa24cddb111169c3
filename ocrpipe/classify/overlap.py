"""Grow a tree in which a class is on both sides of the forks that often misroute it.

Algorithms 2.3 and 2.4 of Chalasani, Namboodiri and Jawahar, with two changes. A class is pushed
down from every fork at which it strays, not only the first. And the forks below are trained again
with it, or they would scatter its samples at random.
"""

from collections.abc import Iterator

import numpy as np

from ocrpipe.classify.class_tree import ClassTree
from ocrpipe.classify.kernels import Kernel, rows_by_label
from ocrpipe.classify.machines import Machine, Sides, fit_machine
from ocrpipe.runtime.arrays import Floats, Ints

_FOLDS = 3
# Below a leaf, or a tree would grow exponentially where features tell little.
_MOST_GUESTS_TO_DOUBLE = 6

Guests = dict[int, float]  # classes pushed into a branch, with the share of each that gets there
Parties = tuple[list[int], list[int]]  # the classes on each side of a fork


class Overlap:
    """Grows the tree of `OverlappingBHDTClassifier`, which describes the parameters.

    At a fork, the natives are the classes that the plain tree has below it, and the guests are
    those that were pushed into its branch from a fork above.
    """

    def __init__(
        self,
        samples: Floats,
        labels: Ints,
        kernel: Kernel,
        C: float,
        tau: float,
        leeway: float,
    ) -> None:
        self._samples, self._kernel, self._C = samples, kernel, C
        self._tau, self._leeway = tau, leeway
        self._members = rows_by_label(labels, labels.max() + 1)
        self._folds = np.full(len(labels), -1)  # a class's only sample is never held out
        rng = np.random.default_rng(0)
        for rows in self._members:
            if len(rows) > 1:
                self._folds[rows] = rng.permutation(len(rows)) % _FOLDS

    def grow(self, tree: ClassTree) -> tuple[ClassTree, list[Machine]]:
        """Return the overlapping form of `tree`, and the SVM of each of its forks."""
        under, root = tree.leaves(), [0]
        children: list[list[int]] = []
        machines: list[Machine] = []
        waiting: list[tuple[int, Guests, list[int], int]] = [(tree.root, {}, root, 0)]
        while waiting:
            node, guests, parent, side = waiting.pop()
            is_leaf = node < tree.classes
            if is_leaf and not guests:
                parent[side] = node
                continue
            likeliest = sorted(guests, key=lambda label: -guests[label])
            # At a leaf, its class meets the guests in turn: the likeliest last, in plain pairs.
            branches = [node, likeliest.pop()] if is_leaf else tree.below(node)
            natives = (under[branches[0]], under[branches[1]])
            machine, onward = self._fork(natives, {k: guests[k] for k in likeliest}, is_leaf)
            parent[side] = tree.classes + len(children)
            children.append([0, 0])
            machines.append(machine)
            waiting += [(branches[way], onward[way], children[-1], way) for way in (0, 1)]
        return ClassTree(np.array(children), tree.classes, root[0]), machines

    def _fork(
        self, natives: Parties, guests: Guests, is_leaf: bool
    ) -> tuple[Machine, list[Guests]]:
        """Train one fork's SVM, and return it with the guests that go on to each side."""
        machine, parties = self._fit(natives), ([*natives[0]], [*natives[1]])
        may_double = not is_leaf or len(guests) <= _MOST_GUESTS_TO_DOUBLE
        onward: list[Guests] = [{}, {}]
        for label, arriving in guests.items():
            right = float((self._outputs(machine, self._members[label]) > 0).mean())
            shares, way = (1 - right, right), int(right > 0.5)
            if shares[way] > self._tau or not may_double:
                parties[way].append(label)
                onward[way][label] = arriving
            else:
                onward[0][label], onward[1][label] = (arriving * share for share in shares)
        if parties != natives:
            machine = self._fit(parties)
        if not is_leaf:
            for label, way, share in self._strays(natives, parties):
                onward[way][label] = onward[way].get(label, 0) + share
        return machine, onward

    def _strays(self, natives: Parties, parties: Parties) -> Iterator[tuple[int, int, float]]:
        """Yield a class, its wrong side, and the share of it that goes there when held out."""
        for fold in range(_FOLDS):
            machine, held_out = self._fit(parties, without=fold), self._folds == fold
            for side, labels in enumerate(natives):
                for label in labels:
                    rows = self._members[label]
                    outputs = self._outputs(machine, rows[held_out[rows]]) * (1 if side else -1)
                    if count := int((outputs < self._leeway).sum()):
                        yield label, 1 - side, count / len(rows)

    def _fit(self, parties: Parties, without: int = _FOLDS) -> Machine:
        rows = (np.concatenate([self._members[label] for label in party]) for party in parties)
        sides = Sides(*(each[self._folds[each] != without] for each in rows))
        return fit_machine(self._samples, sides, self._kernel, self._C)

    def _outputs(self, machine: Machine, rows: Ints) -> Floats:
        return machine.outputs(self._samples[rows], self._kernel)

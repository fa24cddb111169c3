"""Let a class live on both sides of the forks that cannot be trusted with it.

Algorithms 2.3 and 2.4 of Chalasani, Namboodiri and Jawahar.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ocrpipe.arrays import Floats
from ocrpipe.classify.class_tree import ClassTree
from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.machines import Machine


@dataclass
class Overlap:
    """Grows `tree` and `machines`, which has an SVM for each of its forks."""

    tree: ClassTree
    machines: list[Machine]
    kernel: Kernel
    tau: float
    fit_pair: Callable[[int, int], Machine]

    def push(self, label: int, fork: int, side: int, samples: Floats) -> None:
        """Send a class down one side of a fork, as its samples go, until it meets leaves."""
        waiting = [(fork, side)]
        while waiting:
            fork, side = waiting.pop()
            node = self.tree.below(fork)[side]
            if node >= self.tree.classes:
                machine = self.machines[node - self.tree.classes]
                share = float((machine.outputs(samples, self.kernel) > 0).mean())
                ways = [1] if share > self.tau else [0] if 1 - share > self.tau else [0, 1]
                waiting += [(node, way) for way in ways]
            elif node != label:
                self.tree.below(fork)[side] = self.tree.classes + len(self.machines)
                self.tree.children.append([node, label])
                self.machines.append(self.fit_pair(node, label))

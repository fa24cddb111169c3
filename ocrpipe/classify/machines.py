"""Many two-class SVMs over one set of samples, trained in parallel and stored end to end."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ocrpipe.classify.binary_svm import fit_binary_svm
from ocrpipe.classify.kernels import Kernel
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all

_BATCHES = 8  # each carries all the samples, so there are few


class Sides(NamedTuple):
    """The rows of the samples that one SVM must tell apart."""

    negative: Ints
    positive: Ints


class Machine(NamedTuple):
    """One trained SVM: f(x) = Σ weight K(point, x) + bias. A linear one has one point, w."""

    points: Floats
    weights: Floats
    bias: float

    def outputs(self, samples: Floats, kernel: Kernel) -> Floats:
        outputs: Floats = kernel(samples, self.points) @ self.weights + np.float32(self.bias)
        return outputs


@dataclass(frozen=True)
class Machines:
    """Many trained SVMs in a few flat arrays, in which they share their support points."""

    points: Floats  # each only once, however many SVMs it supports
    uses: Ints  # rows of `points`; those of SVM k run from `starts[k]` to `starts[k + 1]`
    weights: Floats  # one for each use
    starts: Ints
    biases: Floats
    gamma: float

    @classmethod
    def of(cls, machines: Sequence[Machine], kernel: Kernel) -> "Machines":
        row_of: dict[bytes, int] = {}
        keys = (point.tobytes() for machine in machines for point in machine.points)
        uses = np.array([row_of.setdefault(key, len(row_of)) for key in keys])
        return cls(
            np.frombuffer(b"".join(row_of), np.float32).reshape(len(row_of), -1),
            uses,
            np.concatenate([machine.weights for machine in machines]),
            np.cumsum([0, *(len(machine.weights) for machine in machines)]),
            np.array([machine.bias for machine in machines], np.float32),
            kernel.gamma,
        )

    def outputs(self, index: int, samples: Floats) -> Floats:
        """Return the outputs of the SVM `index`, as (samples,)."""
        part = slice(self.starts[index], self.starts[index + 1])
        machine = Machine(self.points[self.uses[part]], self.weights[part], self.biases[index])
        return machine.outputs(samples, Kernel(self.gamma))

    def all_outputs(self, samples: Floats) -> Floats:
        """Return the outputs of every SVM, as (samples, SVMs)."""
        weights = np.zeros((len(self.points), len(self.biases)), np.float32)
        owners = np.repeat(np.arange(len(self.biases)), np.diff(self.starts))
        np.add.at(weights, (self.uses, owners), self.weights)
        outputs: Floats = Kernel(self.gamma)(samples, self.points) @ weights + self.biases
        return outputs


def fit_machine(samples: Floats, sides: Sides, kernel: Kernel, C: float) -> Machine:
    """Train one SVM on the rows of `samples` that `sides` names."""
    chosen = samples[np.concatenate(sides)]
    svm = fit_binary_svm(chosen, np.arange(len(chosen)) >= len(sides.negative), kernel, C)
    points, weights = chosen[svm.weights != 0], svm.weights[svm.weights != 0]
    if kernel.is_linear:
        points, weights = weights[None] @ points, np.ones(1)
    return Machine(points.astype(np.float32), weights.astype(np.float32), svm.bias)


def fit_machines(
    samples: Floats, problems: list[Sides], kernel: Kernel, C: float, executor: Executor | None
) -> list[Machine]:
    """Train an SVM for each of `problems`, in batches on `executor`, and return them in order."""
    count = min(_BATCHES, len(problems))
    batches = ((samples, problems[first::count], kernel, C) for first in range(count))
    fitted = list(run_all(_fit_batch, batches, executor))
    return [fitted[index % count][index // count] for index in range(len(problems))]


def _fit_batch(samples: Floats, problems: list[Sides], kernel: Kernel, C: float) -> list[Machine]:
    return [fit_machine(samples, sides, kernel, C) for sides in problems]

"""Muon (Jordan and others, 2024) for a network's hidden matrices, and Adam for its other weights.

Muon steps along the nearest orthogonal matrix to the momentum, so that rare directions are learned
as fast as common ones.
"""

from concurrent.futures import Executor

import numpy as np

from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.runtime.parallel import run_all

_MOMENTUM, _SQUARES = 0.9, 0.99
_ADAM_STEP = 0.2  # the usual root mean square of Adam's step, to which Muon's is scaled
_QUINTIC = 3.4445, -4.775, 2.0315  # Jordan's coefficients for the Newton-Schulz iteration


class Optimizer:
    """Changes `weights` in place."""

    def __init__(self, weights: Arrays, decay: float = 0.0) -> None:
        self._weights, self._decay, self._steps = weights, decay, 0
        self._momenta = {name: np.zeros_like(each) for name, each in weights.items()}
        self._squares = {
            name: np.zeros_like(each) for name, each in weights.items() if not _is_hidden(name)
        }

    def step(
        self, gradients: Arrays, rate: float, output_rate: float, threads: Executor | None = None
    ) -> None:
        """Take one step. The output layer has a learning rate of its own."""
        self._steps += 1
        changes = (
            (name, gradient, output_rate if name.startswith("output") else rate)
            for name, gradient in gradients.items()
        )
        list(run_all(self._change, changes, threads))

    def _change(self, name: str, gradient: Floats, rate: float) -> None:
        weight, momentum = self._weights[name], self._momenta[name]
        momentum *= _MOMENTUM
        momentum += gradient
        if (squares := self._squares.get(name)) is None:
            change = orthogonalized(gradient + _MOMENTUM * momentum)
            change *= rate * _ADAM_STEP * max(weight.shape) ** 0.5
            weight *= 1 - rate * self._decay
        else:
            squares += (1 - _SQUARES) * (gradient**2 - squares)
            change = momentum / (np.sqrt(squares / (1 - _SQUARES**self._steps)) + 1e-8)
            change *= rate * (1 - _MOMENTUM) / (1 - _MOMENTUM**self._steps)
        weight -= change


def _is_hidden(name: str) -> bool:
    return not name.startswith("output") and not name.endswith((".bias", ".filter"))


def orthogonalized(matrix: Floats) -> Floats:
    """Return a matrix with the same singular vectors, and singular values near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalized(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    result: Floats = matrix / (np.linalg.norm(matrix) + np.float32(1e-12))
    for _ in range(5):
        gram = result @ result.T
        factor = cubic * gram + quintic * (gram @ gram.T)
        factor.flat[:: len(factor) + 1] += linear
        result = factor @ result
    return result

"""A small network that turns the gradient features of a candidate into learned features.

It says how likely the candidate is to be a glyph at all, and places it on a sphere where glyphs of
one unit lie together, whatever their ink or their cut. The classifier works on that sphere.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.kernels import compiled

_SIZES = (512, 256, 1 + 64)  # of its layers. The last has the odds, and then the place


@dataclass(frozen=True)
class Network:
    """A multi-layer perceptron with rectified hidden layers, kept as plain arrays."""

    layers: tuple[Floats, ...]  # each (inputs + 1, outputs), the biases last; rectified between

    @classmethod
    def untrained(
        cls, inputs: int, rng: np.random.Generator, sizes: tuple[int, ...] = _SIZES
    ) -> "Network":
        """Return a network with random weights and zero biases, whose layers have these `sizes`."""
        shapes = pairwise([inputs, *sizes])
        weights = (rng.normal(0, rows**-0.5, (rows, columns)) for rows, columns in shapes)
        return cls(tuple(np.pad(each, [(0, 1), (0, 0)]).astype(np.float32) for each in weights))

    def __call__(self, samples: Floats) -> tuple[Floats, Floats]:
        """Return the log odds that each sample is a glyph, and its place on the unit sphere.

        `samples` is (samples, inputs). The results are (samples,) and (samples, dimensions).
        """
        values = self.outputs(samples)
        return values[:, 0], values[:, 1:] / lengths(values[:, 1:])

    def outputs(self, samples: Floats) -> Floats:
        """Return the last layer's raw values, (samples, outputs), for (samples, inputs)."""
        values = samples.astype(np.float32, copy=False)
        for depth, layer in enumerate(self.layers, 1):
            values = values @ layer[:-1]
            _add_biases(values, layer[-1], depth < len(self.layers))
        return values


@compiled
def _add_biases(values: Floats, biases: Floats, rectify: bool) -> None:
    floor = np.float32(0 if rectify else -np.inf)
    for row in range(len(values)):
        for column in range(len(biases)):
            values[row, column] = max(values[row, column] + biases[column], floor)


def lengths(vectors: Floats) -> Floats:
    """Return the Euclidean length of each row, as (vectors, 1). No length is exactly 0."""
    result: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-9)[:, None]
    return result

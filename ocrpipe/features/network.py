"""Learned features: a small network on a candidate's gradients.

It says how likely the candidate is to be a glyph at all, and places it on a sphere where glyphs of
one unit lie together, whatever their ink or their cut. The classifier works on that sphere.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ocrpipe.runtime.arrays import Floats, compiled

_SIZES = (512, 256, 1 + 64)  # of its layers. The last has the odds, and then the place


@dataclass(frozen=True)
class Network:
    layers: tuple[Floats, ...]  # each (inputs + 1, outputs), the biases last; rectified between

    @classmethod
    def untrained(
        cls, inputs: int, rng: np.random.Generator, sizes: tuple[int, ...] = _SIZES
    ) -> "Network":
        shapes = pairwise([inputs, *sizes])
        weights = (rng.normal(0, rows**-0.5, (rows, columns)) for rows, columns in shapes)
        return cls(tuple(np.pad(each, [(0, 1), (0, 0)]).astype(np.float32) for each in weights))

    def __call__(self, samples: Floats) -> tuple[Floats, Floats]:
        """The log odds that each sample is a glyph, and its place: (samples, dimensions)."""
        values = self.outputs(samples)
        return values[:, 0], values[:, 1:] / lengths(values[:, 1:])

    def outputs(self, samples: Floats) -> Floats:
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
    """(vectors, 1), and never 0."""
    result: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-9)[:, None]
    return result

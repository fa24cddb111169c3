"""Learned features: a small network on a candidate's gradients.

It says how likely the candidate is to be a glyph at all, and places it on a sphere where glyphs of
one unit lie together, whatever their ink or their cut. The classifier works on that sphere.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ocrpipe.arrays import Floats

_HIDDEN, _DIMENSIONS = (512, 256), 64


@dataclass(frozen=True)
class Network:
    layers: tuple[Floats, ...]  # each (inputs + 1, outputs), the biases last; rectified between

    @classmethod
    def untrained(cls, inputs: int, rng: np.random.Generator) -> "Network":
        sizes = pairwise([inputs, *_HIDDEN, _DIMENSIONS + 1])
        weights = (rng.normal(0, rows**-0.5, (rows, columns)) for rows, columns in sizes)
        return cls(tuple(np.pad(each, [(0, 1), (0, 0)]).astype(np.float32) for each in weights))

    def __call__(self, samples: Floats) -> tuple[Floats, Floats]:
        """The log odds that each sample is a glyph, and its place: (samples, dimensions)."""
        values = samples.astype(np.float32, copy=False)
        for depth, layer in enumerate(self.layers):
            values = (np.maximum(values, 0, out=values) if depth else values) @ layer[:-1]
            values += layer[-1]
        return values[:, 0], values[:, 1:] / lengths(values[:, 1:])


def lengths(vectors: Floats) -> Floats:
    """(vectors, 1), and never 0."""
    result: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-9)[:, None]
    return result

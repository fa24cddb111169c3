"""The feature network, which turns the gradient features of a candidate into learned features.

It says how likely the candidate is to be a glyph at all, and places it on a sphere where glyphs of
one unit lie together, whatever their ink or their cut. The classifier works on that sphere.
"""

import numpy as np

from ocrpipe.networks.graph import Network
from ocrpipe.runtime.arrays import Floats


def odds_and_places(network: Network, samples: Floats) -> tuple[Floats, Floats]:
    """Return the log odds that each sample is a glyph, and its place on the unit sphere.

    `samples` is (samples, inputs). The results are (samples,) and (samples, dimensions).
    """
    values = network.run(samples)
    return values[:, 0], unit_vectors(values[:, 1:])


def unit_vectors(vectors: Floats) -> Floats:
    """Scale each row to a length of 1, unless it is nearly 0."""
    scaled: Floats = vectors / np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-9)[:, None]
    return scaled

"""Choose the few points that stand for a class in a nearest-neighbour search."""

import numpy as np

from ocrpipe.arrays import Floats
from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.kernels import squared_distances

_SAMPLES_PER_CENTRE = 8  # fewer, and a centre is as noisy as a sample


def cluster_centres(samples: Floats, most: int, rng: np.random.Generator) -> Floats:
    """A few rounds of k-means. scikit-learn's takes longer to set up than a class takes to run."""
    count = min(most, -(-len(samples) // _SAMPLES_PER_CENTRE))
    centres = samples[rng.choice(len(samples), count, replace=False)]
    for _ in range(6):
        used, nearest = np.unique(
            squared_distances(samples, centres).argmin(axis=1), return_inverse=True
        )
        centres = class_means(samples, nearest, len(used))
    return centres

"""Choose the few points that stand for a class in a nearest-neighbour search."""

import numpy as np

from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.kernels import squared_distances
from ocrpipe.classify.neighbours import Metric
from ocrpipe.runtime.arrays import Floats

_SAMPLES_PER_CENTRE = 8  # fewer, and a centre is as noisy as a sample
_MOST_CANDIDATES = 300  # to choose representatives from, since each is compared with all


def cluster_centres(samples: Floats, most: int, rng: np.random.Generator) -> Floats:
    """Return up to `most` centres of the samples, (centres, features), by some rounds of k-means.

    scikit-learn's k-means takes longer to set up than one class takes to cluster.
    """
    count = min(most, -(-len(samples) // _SAMPLES_PER_CENTRE))
    centres = samples[rng.choice(len(samples), count, replace=False)]
    for _ in range(6):
        used, nearest = np.unique(
            squared_distances(samples, centres).argmin(axis=1), return_inverse=True
        )
        centres = class_means(samples, nearest, len(used))
    return centres


def greedy_representatives(
    samples: Floats, most: int, metric: Metric, rng: np.random.Generator
) -> Floats:
    """Return up to `most` of the samples to stand for them all, as (chosen, features).

    They are chosen one at a time, each as the one that brings the class nearest to those chosen.
    """
    pool = samples[rng.permutation(len(samples))[:_MOST_CANDIDATES]]
    distances = metric(pool, pool)
    nearest = np.full(len(pool), distances.max() + 1)
    chosen: list[int] = []
    while len(chosen) < most:
        if (best := int(np.minimum(nearest[:, None], distances).sum(axis=0).argmin())) in chosen:
            break  # nothing is left to gain
        chosen.append(best)
        nearest = np.minimum(nearest, distances[:, best])
    representatives: Floats = pool[chosen]
    return representatives

"""The second stage of the two-stage classifier: the SVMs that choose within one group."""

import numpy as np

from ocrpipe.classify.kernels import scale_gamma
from ocrpipe.classify.reduced_svm import ReducedSVM, fit_reduced_svm
from ocrpipe.runtime.arrays import Floats, Ints, Mask


def fit_group(
    samples: Floats, is_member: Mask, support: Ints, strategy: str, gamma: float, C: float
) -> ReducedSVM:
    """Train the SVM of one group, on the support points `samples[support]`.

    `is_member` is (samples, members). The SVM has an output for each member, or with the strategy
    "one-against-one" for each pair of them.
    """
    targets = is_member.astype(np.float32)
    if strategy == "one-against-all" or is_member.shape[1] == 1:
        targets = 2 * targets - 1
    else:
        first, second = np.triu_indices(is_member.shape[1], 1)
        targets = targets[:, first] - targets[:, second]
    return fit_reduced_svm(samples, targets, samples[support], gamma * scale_gamma(samples), C)


def member_scores(margins: Floats, strategy: str, members: int) -> Floats:
    """Turn a group's SVM outputs into a score for each member, as (samples, members).

    One against one, a member scores its worst result against another. A member that wins all its
    pairs is then first, as by votes, and the scores are graded.
    """
    if strategy == "one-against-all" or members == 1:
        return margins
    first, second = np.triu_indices(members, 1)
    results = np.full((len(margins), members, members), np.inf, np.float32)
    results[:, first, second], results[:, second, first] = margins, -margins
    worst: Floats = results.min(axis=2)
    return worst

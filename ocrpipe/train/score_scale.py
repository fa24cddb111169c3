"""Calibrate a classifier: find the factor that turns its scores into log probabilities."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from ocrpipe.runtime.arrays import Floats, Ints

_SUREST = 16  # log odds for a typical glyph against the next likeliest class


def fit_score_scale(margins: Floats, labels: Ints) -> float:
    """Return the factor on a classifier's scores whose softmax makes the true labels likeliest.

    `margins` has the scores, as (samples, classes), and `labels` is (samples,).
    """
    true = margins[np.arange(len(labels)), labels]

    def surprise(log_scale: float) -> float:
        scale = np.exp(log_scale)
        each = logsumexp(scale * margins, axis=1) - scale * true
        # Capped, so that slips in the transcription do not flatten every probability.
        return float(-np.log(np.exp(-each) + 1e-4).mean())

    # With no errors to learn from it would grow without end, so it is tied to the usual lead.
    runner_up, best = np.partition(margins, -2, axis=1)[:, -2:].T
    leads = (best - runner_up)[best > runner_up]
    usual = float(np.median(leads)) if len(leads) else 1.0
    bounds = np.log(np.array([0.1, _SUREST]) / usual)
    return float(np.exp(minimize_scalar(surprise, bounds=bounds, options={"xatol": 0.01}).x))

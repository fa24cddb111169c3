"""Describe a line's candidates, and the gaps between its atoms, as rows of numbers."""

import numpy as np

from ocrpipe.features.spans import LineGradients
from ocrpipe.runtime.arrays import Floats, percentile
from ocrpipe.segment.atoms import Atoms
from ocrpipe.segment.candidates import Candidates

# Beside gradient features of weight 1.
_WIDTH_WEIGHT, _GAP_WEIGHT, _SURROUNDINGS_WEIGHT = 3.0, 0.5, 0.3
# Soft thresholds, from which a linear model can build any curve: in columns, and in log ratios.
_GAP_STEPS = np.array([0.5, 1.5, 2.5, 3.5, 5, 7, 9, 12, 16, 24], np.float32)
_RATIO_STEPS = np.array([-0.3, 0.1, 0.4, 0.7, 1.0, 1.4], np.float32)


def describe_candidates(candidates: Candidates, gradients: LineGradients | None = None) -> Floats:
    """Return the features of a line's candidates, as (candidates, features).

    A row has the gradient features of the candidate's shape, then its width, and then the gaps
    before and after it. Pass the line's `gradients` if they are already computed.
    """
    gradients = gradients or LineGradients(candidates.pixels)
    gaps = _GAP_WEIGHT * np.sqrt(np.minimum(np.maximum(candidates.atoms.gaps[:, 0], 0), 4))
    features = gradients.of_spans(candidates.left, candidates.right, spare=3)
    features[:, -3] = _WIDTH_WEIGHT * np.sqrt(candidates.right - candidates.left, dtype=np.float32)
    features[:, -2], features[:, -1] = gaps[candidates.start], gaps[candidates.stop]
    return features


def describe_gaps(atoms: Atoms, gradients: LineGradients) -> Floats:
    """Return the evidence that a space comes before each atom, as (atoms, features).

    The features are made for a linear model. They describe the gap's width, how that compares with
    the line's other gaps, and the ink around it.
    """
    gaps = np.maximum(atoms.gaps[:-1], 0)
    # Justified and letter-spaced lines have no fixed space, so a gap is also set against its peers.
    ratios = np.log((gaps[:, :1] + 1) / (_usual_gaps(gaps[:, 0]) + 1))
    steps = [
        np.tanh((gaps[:, :, None] - _GAP_STEPS) / (0.5 + _GAP_STEPS / 6)),
        np.tanh(4 * (ratios[:, :, None] - _RATIO_STEPS)),
    ]
    surroundings = gradients.around(atoms.left - np.minimum(gaps[:, 0], 8) / 2)
    parts = [step.reshape(len(gaps), step.shape[1] * step.shape[2]) for step in steps]
    return np.concatenate([*parts, _SURROUNDINGS_WEIGHT * surroundings], axis=1, dtype=np.float32)


def _usual_gaps(gaps: Floats) -> Floats:
    """Return two widths to compare each gap with, as (gaps, 2).

    The first is the median of the nearest gaps that are wider than 0, and the second is the line's
    typical wide gap.
    """
    open_gaps = np.flatnonzero(gaps[1:] > 0) + 1
    usual = np.zeros((len(gaps), 2), np.float32)
    if not len(open_gaps):
        return usual
    sizes = gaps[open_gaps]
    mirrored = np.concatenate([sizes, sizes[-2:0:-1]])
    windows = np.searchsorted(open_gaps, np.arange(len(gaps)))[:, None] + np.arange(-3, 4)
    usual[:, 0] = np.sort(mirrored.take(windows, mode="wrap"))[:, 3]
    usual[:, 1] = percentile(sizes, 90)
    return usual

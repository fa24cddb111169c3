"""Find the first alignment of lines with their text, from nothing but the lines' lengths.

The units' estimated widths give a rough alignment. Class means that are fitted to it give a better
one, and so on.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.classify.discriminant import class_means, within_class_whitening
from ocrpipe.classify.kernels import squared_distances
from ocrpipe.errors import TruthError
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.train.lattice.align import MISSING, TrainingLine, align

_ROUNDS, _HINTED_ROUNDS = 14, 6
HINT_WEIGHT = 0.5
DIMENSIONS = 64  # of the features
_SHAPE_WEIGHT = 3.0  # features are far from independent, so their Gaussian is much too sure
_PRIOR_SAMPLES = 2  # a unit's width leans on the first estimate as if by this many samples
_WORST_SCORE = -10.0  # a strange glyph must stay cheaper than leaving it out


@dataclass(frozen=True)
class Templates:
    """A Gaussian for each unit, with one shared covariance, and each unit's width."""

    widths: Floats
    whitening: Floats
    means: Floats  # whitened
    counts: Ints
    trust: float

    def scores(self, line: TrainingLine, features: Floats) -> Floats:
        """Return how well each candidate fits each unit, as (candidates, the line's units)."""
        points = features @ self.whitening
        distances = squared_distances(points, self.means[line.labels])
        # The mean of a few samples is itself uncertain, which widens the Gaussian.
        distances /= 1 + 1 / np.maximum(self.counts[line.labels], 1)
        shape = self.trust * _SHAPE_WEIGHT * (1 - distances / points.shape[1])
        scores: Floats = np.maximum(shape + _width_scores(line, self.widths), _WORST_SCORE)
        return scores


def bootstrap(
    lines: list[TrainingLine], features: list[Floats], units: int, hints: list[Floats] | None = None
) -> Templates:
    """Return templates for `units` units, by aligning the lines and refitting in turn.

    For each line, `features` has its candidates' projected features, and `hints` may have an
    earlier model's scores, (candidates, the line's units).
    """
    widths = _estimate_widths(lines, units)
    leans = [HINT_WEIGHT * each for each in hints] if hints else [np.zeros(1)] * len(lines)
    paths = [
        align(line, _width_scores(line, widths) + lean)
        for line, lean in zip(lines, leans, strict=True)
    ]
    for done in range(_HINTED_ROUNDS if hints else _ROUNDS):
        # Early templates are blurred, and trusting them fully would fix their mistakes in place.
        templates = _fit_templates(lines, features, paths, widths, trust=min(1, (done + 2) / 6))
        paths = [
            align(line, templates.scores(line, each) + lean)
            for line, each, lean in zip(lines, features, leans, strict=True)
        ]
    return templates


def _estimate_widths(lines: list[TrainingLine], units: int) -> Floats:
    """Return each unit's width, by ridge regression of the lines' inked lengths on their units."""
    counts = np.stack([np.bincount(line.labels, minlength=units) for line in lines]).astype(float)
    lengths = np.zeros(len(lines))
    for index, line in enumerate(lines):
        atoms = line.candidates.atoms
        own = atoms.right - atoms.left + np.minimum(atoms.gaps[:-1, 0], 0)
        lengths[index] = own[line.transcribed_atoms].clip(min=0).sum()
    usual = max(float(np.median(lengths / counts.sum(axis=1))), 2.0)
    residuals = lengths - usual * counts.sum(axis=1)
    # A line with the wrong text would distort every width.
    sound = np.abs(residuals) <= 0.3 * lengths
    counts, residuals = counts[sound], residuals[sound]
    offsets = np.linalg.solve(counts.T @ counts + 4 * np.eye(units), counts.T @ residuals)
    widths: Floats = np.maximum(usual + offsets, usual / 4)
    return widths


def _width_scores(line: TrainingLine, widths: Floats) -> Floats:
    actual = (line.candidates.right - line.candidates.left)[:, None]
    expected = widths[line.labels]
    scores: Floats = -0.5 * ((actual - expected) / (1.5 + 0.25 * expected)) ** 2
    return scores


def _fit_templates(
    lines: list[TrainingLine],
    features: list[Floats],
    paths: list[Ints],
    prior: Floats,
    trust: float,
) -> Templates:
    parts = []
    for line, each, path in zip(lines, features, paths, strict=True):
        chosen = path[path != MISSING]
        width = (line.candidates.right - line.candidates.left)[chosen]
        parts.append((each[chosen], line.labels[path != MISSING], width))
    samples, labels, widths = (np.concatenate(column) for column in zip(*parts, strict=True))
    if not len(samples):
        raise TruthError("no line's ink fits its text. Check that the transcriptions belong here.")
    counts = np.bincount(labels, minlength=len(prior))
    # Shrunk toward the general mean, so that a rare unit can still escape its first guess.
    own = (counts / (counts + 1)).astype(np.float32)[:, None]
    means = own * class_means(samples, labels, len(prior)) + (1 - own) * samples.mean(axis=0)
    whitening = within_class_whitening(samples, means[labels], shrinkage=0.1)
    total_widths = np.bincount(labels, widths, len(prior)) + _PRIOR_SAMPLES * prior
    return Templates(
        total_widths / (counts + _PRIOR_SAMPLES), whitening, means @ whitening, counts, trust
    )

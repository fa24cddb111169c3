"""Fit the parts of a model to aligned lines."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression

from ocrpipe.arrays import Floats
from ocrpipe.classify import TwoStageClassifier
from ocrpipe.errors import TruthError
from ocrpipe.recognize.describe import Projection
from ocrpipe.recognize.language import fit_language_model
from ocrpipe.recognize.lattice import Weights
from ocrpipe.recognize.model import NOT_A_GLYPH, Model
from ocrpipe.scripts import Script
from ocrpipe.train.align import spell
from ocrpipe.train.samples import AlignedLine, gap_samples, glyph_samples

_COMPONENTS = 128
_NGRAM_ORDER = 5
_GLYPH_BUDGET = 50_000  # with this many glyphs, real or distorted, more copies no longer pay
_FIRST_SHARPNESS = 4.0  # until it is calibrated


@dataclass(frozen=True)
class Fitter:
    """What stays the same from one fit to the next."""

    script: Script
    units: tuple[str, ...]
    projection: Projection
    seed: int
    executor: Executor | None

    def fit(self, lines: list[AlignedLine], most_copies: int) -> Model:
        spelled = [spell(a.line.labels, a.line.after_space, len(self.units)) for a in lines]
        return Model(
            script=self.script,
            spread=self.script.spread,
            widest=self.script.widest,
            units=self.units,
            projection=self.projection,
            classifier=self._fit_classifier(lines, most_copies),
            sharpness=_FIRST_SHARPNESS,
            space_weights=_fit_spaces(lines),
            language=fit_language_model(spelled, len(self.units), _NGRAM_ORDER),
            weights=Weights(),
        )

    def _fit_classifier(self, lines: list[AlignedLine], most_copies: int) -> TwoStageClassifier:
        glyphs = sum(len(line.path) for line in lines)
        copies = min(most_copies, _GLYPH_BUDGET // glyphs)
        parts = (
            glyph_samples(line, self.projection, self.script.widest, copies, [self.seed, index])
            for index, line in enumerate(lines)
        )
        samples, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
        if len(np.unique(labels)) < 2:
            raise TruthError("too few glyphs align with their text. Transcribe more lines.")
        classifier = TwoStageClassifier(background=NOT_A_GLYPH, random_state=self.seed)
        return classifier.fit(samples, labels, executor=self.executor)


def fit_projection(features: Floats, whitening: float) -> Projection:
    """With `whitening` 1 all components vary alike; with 0 they keep their own variance."""
    pca = PCA(min(_COMPONENTS, *features.shape), svd_solver="covariance_eigh").fit(features)
    variances = pca.explained_variance_ + 1e-4 * pca.explained_variance_[0]
    axes = pca.components_.T / variances ** (whitening / 2)
    return Projection(pca.mean_, np.ascontiguousarray(axes, dtype=np.float32))


def _fit_spaces(lines: list[AlignedLine]) -> Floats:
    parts = map(gap_samples, lines)
    gaps, is_space = (np.concatenate(column) for column in zip(*parts, strict=True))
    weights = np.zeros(gaps.shape[1] + 1, np.float32)
    if is_space.all() or not is_space.any():  # some scripts put no spaces between words
        weights[-1] = 20 if is_space.any() else -20
    else:
        regression = LogisticRegression(C=0.5, max_iter=1000).fit(gaps, is_space)
        weights[:-1], weights[-1] = regression.coef_[0], regression.intercept_[0]
    return weights

"""Fit the parts of a model to aligned lines."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
from sklearn.linear_model import LogisticRegression

from ocrpipe.arrays import Floats, Ints
from ocrpipe.classify import PerceptronClassifier
from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.kernels import thin_out
from ocrpipe.errors import TruthError
from ocrpipe.features.projection import Projection, fit_scaling
from ocrpipe.recognize.describe import describe_candidates
from ocrpipe.recognize.gate import Gate, feature_blocks
from ocrpipe.recognize.language import fit_language_model
from ocrpipe.recognize.lattice import Weights
from ocrpipe.recognize.model import NOT_A_GLYPH, Model, Sharpness
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates
from ocrpipe.train.align import spell
from ocrpipe.train.method import Method
from ocrpipe.train.samples import AlignedLine, gap_samples, labelled_candidates

_NGRAM_ORDER = 5
_GLYPH_BUDGET = 50_000  # with this many glyphs, real or distorted, more copies no longer pay
_GATED_GLYPHS = 10_000  # behind a gate: exact SVMs grow faster than their samples do
_GATE_EPOCHS = 10


@dataclass(frozen=True)
class Fitter:
    """What stays the same from one fit to the next."""

    script: Script
    units: tuple[str, ...]
    projection: Projection
    seed: int
    executor: Executor | None
    method: Method = field(default_factory=Method)

    def fit(self, lines: list[AlignedLine], most_copies: int) -> Model:
        copies = min(most_copies, _GLYPH_BUDGET // sum(len(line.path) for line in lines))
        fit = self._fit_alone if self.method.scales else self._fit_gated
        gate, classifier = fit(lines, copies)
        spelled = [spell(a.line.labels, a.line.after_space, len(self.units)) for a in lines]
        return Model(
            script=self.script,
            spread=self.script.spread,
            widest=self.script.widest,
            units=self.units,
            projection=self.projection,
            gate=gate,
            classifier=classifier,
            sharpness=Sharpness(),
            space_weights=_fit_spaces(lines),
            language=fit_language_model(spelled, len(self.units), _NGRAM_ORDER),
            weights=Weights(),
        )

    def _labelled(self, lines: list[AlignedLine], copies: int) -> Iterator[tuple[Candidates, Ints]]:
        for index, line in enumerate(lines):
            yield from labelled_candidates(line, self.script.widest, copies, [self.seed, index])

    def _samples(self, lines: list[AlignedLine], copies: int) -> tuple[Floats, Ints]:
        parts = [
            (self.projection(describe_candidates(candidates)), labels)
            for candidates, labels in self._labelled(lines, copies)
        ]
        _require_classes({label for _, labels in parts for label in labels.tolist()})
        samples, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
        return samples, labels

    def _fit_alone(self, lines: list[AlignedLine], copies: int) -> tuple[None, GlyphClassifier]:
        classifier = self.method.estimator([], background=NOT_A_GLYPH, random_state=self.seed)
        return None, classifier.fit(*self._samples(lines, copies), executor=self.executor)

    def _fit_gated(self, lines: list[AlignedLine], copies: int) -> tuple[Gate, GlyphClassifier]:
        samples, labels = self._samples(lines, copies)
        glyphs = np.flatnonzero(labels != NOT_A_GLYPH)
        present, counts = np.unique(labels[glyphs], return_counts=True)
        _require_classes(set(present.tolist()))
        judge = PerceptronClassifier(max_epochs=_GATE_EPOCHS, random_state=self.seed)
        judge.fit(samples, labels != NOT_A_GLYPH)

        kept = glyphs[thin_out(labels[glyphs], _GATED_GLYPHS, np.random.default_rng(self.seed))]
        blocks = self._blocks(lines, copies, samples, kept)
        gate = Gate(judge, self.method.blocks, fit_scaling(blocks))
        classes = [[self.units[label]] for label in present]
        classifier = self.method.estimator(classes, priors=counts.tolist(), random_state=self.seed)
        features = gate.scaling(np.hstack(list(blocks.values())))
        classifier.fit(features, np.searchsorted(present, labels[kept]), executor=self.executor)
        classifier.classes_ = present
        return gate, classifier

    def _blocks(
        self, lines: list[AlignedLine], copies: int, samples: Floats, kept: Ints
    ) -> dict[str, Floats]:
        """The method's features of the `kept` samples. Cutting again is cheaper than keeping."""
        parts, first = [], 0
        for candidates, labels in self._labelled(lines, copies):
            rows = kept[slice(*np.searchsorted(kept, [first, first + len(labels)]))]
            chosen = candidates.select(rows - first)
            parts.append(feature_blocks(self.method.blocks, chosen, samples[rows]))
            first += len(labels)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _require_classes(classes: set[int]) -> None:
    if len(classes) < 2:
        raise TruthError("too few glyphs align with their text. Transcribe more lines.")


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

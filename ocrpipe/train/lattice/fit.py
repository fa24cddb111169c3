"""Fit the parts of a lattice model to aligned lines: network, classifier, spaces and language."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.kernels import thin_out
from ocrpipe.errors import TruthError
from ocrpipe.features.network import odds_and_places
from ocrpipe.features.projection import fit_scaling
from ocrpipe.networks.graph import Network
from ocrpipe.recognize.language import LanguageModel, unit_shares
from ocrpipe.recognize.lattice.chosen_features import ChosenFeatures, feature_blocks
from ocrpipe.recognize.lattice.graph import Weights
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, LatticeModel, Samples, ScoreScales
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all
from ocrpipe.train.lattice.align import spell
from ocrpipe.train.lattice.descent import TrainingBudget, train_network
from ocrpipe.train.lattice.exemplars import choose_exemplars, rehearsed, without_renamed
from ocrpipe.train.lattice.samples import (
    AlignedLine,
    gap_samples,
    labelled_candidates,
    line_samples,
)
from ocrpipe.train.lattice.starting_point import StartingPoint
from ocrpipe.train.method import Method
from ocrpipe.train.ngram_mixture import continue_language_model

_LINES_PER_TASK = 24
_CLASSIFIER_GLYPHS = 60_000
_EXACT_SVM_GLYPHS = 10_000  # exact SVMs grow faster than their samples do
# The network has drawn each unit together, so few points suffice, and a model stays small.
_ON_THE_SPHERE = {
    "distance": "euclidean",
    "n_prototypes": 4,
    "n_support": 48,
    "max_samples": 150,
    "distance_weight": 6.0,
}
_GRID = 128  # places are rounded to this many steps a radius, and so compress to a third


@dataclass(frozen=True)
class Fitter:
    """Fits lattice models, all from the same starting point and with the same seed and method."""

    start: StartingPoint
    seed: int
    method: Method = field(default_factory=Method)

    def fit(
        self, lines: list[AlignedLine], budget: TrainingBudget, executor: Executor | None
    ) -> LatticeModel:
        """Return a model that is fitted to the lines, but not yet calibrated.

        It has default score scales and search weights, and no candidate filter.
        """
        start, samples = self.start, self.samples(lines, budget, executor)
        if start.language:
            expected = unit_shares(start.language) * sum(len(each.path) for each in lines)
            kept = without_renamed(start.exemplars, samples, start.network, expected)
            start = replace(start, exemplars=kept)
        return replace(self, start=start)._fit(lines, samples, budget, executor)

    def _fit(
        self,
        lines: list[AlignedLine],
        samples: Samples,
        budget: TrainingBudget,
        executor: Executor | None,
    ) -> LatticeModel:
        start, network = self.start, self.network(samples, budget)
        if self.method.learns_features:
            description, classifier = None, self.classifier(network, samples, executor)
        else:
            description, classifier = self._described(
                lines, budget.copies(lines), samples, executor
            )
        spelled = [spell(a.line.labels, a.line.after_space, len(start.units)) for a in lines]
        language = continue_language_model(start.language, spelled, len(start.units))
        spaces = fit_spaces([gap_samples(line) for line in lines])
        return self.model(samples, network, classifier, spaces, language, description)

    def samples(
        self, lines: list[AlignedLine], budget: TrainingBudget, executor: Executor | None
    ) -> Samples:
        """Return labelled samples from the lines and from distorted copies of them."""
        shared = self.start.projection, self.start.script.widest, budget.copies(lines), self.seed
        starts = range(0, len(lines), _LINES_PER_TASK)
        tasks = ((lines[first : first + _LINES_PER_TASK], *shared, first) for first in starts)
        return Samples.joined(run_all(line_samples, tasks, executor))

    def network(self, samples: Samples, budget: TrainingBudget) -> Network:
        """Return the starting network, trained further on `samples` and the stored exemplars."""
        _require_classes(samples.labels)
        together = rehearsed(samples, self.start.exemplars)
        return train_network(self.start.network, together, self.start.units, budget, self.seed)

    def classifier(
        self, network: Network, samples: Samples, executor: Executor | None
    ) -> GlyphClassifier:
        """Return a classifier that is fitted to the network's features of the samples' glyphs.

        It learns from the starting point's exemplars too, so it also knows the units that only the
        earlier model has seen.
        """
        parts = (samples.select(self._some(samples, _CLASSIFIER_GLYPHS)), self.start.exemplars)
        glyphs = Samples.joined(part.select(part.labels != NOT_A_GLYPH) for part in parts)
        places = (odds_and_places(network, glyphs.features)[1] * _GRID).round() / _GRID
        classifier = self.method.estimator([], random_state=self.seed, **_ON_THE_SPHERE)
        return classifier.fit(places, glyphs.labels, executor=executor)

    def model(
        self,
        samples: Samples,
        network: Network,
        classifier: GlyphClassifier,
        space_weights: Floats,
        language: LanguageModel,
        description: ChosenFeatures | None = None,
    ) -> LatticeModel:
        """Put fitted parts together as a model, with exemplars that are chosen from `samples`.

        The model is not yet calibrated: its score scales and search weights are the defaults.
        """
        return LatticeModel(
            script=self.start.script,
            units=self.start.units,
            projection=self.start.projection,
            network=network,
            description=description,
            classifier=classifier,
            score_scales=ScoreScales(),
            space_weights=space_weights,
            language=language,
            weights=Weights(),
            exemplars=choose_exemplars(samples, self.start.exemplars, self.seed),
        )

    def _some(self, samples: Samples, count: int) -> Ints:
        """Return the row indices of about `count` samples that are glyphs."""
        glyphs = np.flatnonzero(samples.labels != NOT_A_GLYPH)
        return glyphs[thin_out(samples.labels[glyphs], count, np.random.default_rng(self.seed))]

    def _described(
        self, lines: list[AlignedLine], copies: int, samples: Samples, executor: Executor | None
    ) -> tuple[ChosenFeatures, GlyphClassifier]:
        """Return the features that the user chose, and a classifier that is fitted to them."""
        labels = samples.labels
        present, counts = np.unique(labels[labels != NOT_A_GLYPH], return_counts=True)
        kept = self._some(samples, _CLASSIFIER_GLYPHS if self.method.scales else _EXACT_SVM_GLYPHS)
        blocks = self._blocks(lines, copies, samples, kept)
        description = ChosenFeatures(self.method.blocks, fit_scaling(blocks))
        classes = [[self.start.units[label]] for label in present]
        classifier = self.method.estimator(classes, priors=counts.tolist(), random_state=self.seed)
        features = description.scaling(np.hstack(list(blocks.values())))
        classifier.fit(features, np.searchsorted(present, labels[kept]), executor=executor)
        classifier.classes_ = present
        return description, classifier

    def _blocks(
        self, lines: list[AlignedLine], copies: int, samples: Samples, kept: Ints
    ) -> dict[str, Floats]:
        """Return each of the method's kinds of features for the `kept` rows of `samples`.

        Each is (kept, values). The lines are distorted and cut again with the same seeds, which is
        cheaper than keeping every sample's candidate.
        """
        gradients = samples.features[kept].astype(np.float32)
        if self.method.blocks == ("gradient",):
            return {"gradient": gradients}
        parts, first, widest = [], 0, self.start.script.widest
        for index, line in enumerate(lines):
            for candidates, labels in labelled_candidates(line, widest, copies, [self.seed, index]):
                own = slice(*np.searchsorted(kept, [first, first + len(labels)]))
                chosen = candidates.select(kept[own] - first)
                parts.append(feature_blocks(self.method.blocks, chosen, gradients[own]))
                first += len(labels)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _require_classes(labels: Ints) -> None:
    if len(np.unique(labels[labels != NOT_A_GLYPH])) < 2:
        raise TruthError("too few glyphs align with their text. Transcribe more lines.")


def fit_spaces(parts: list[tuple[Floats, Ints]]) -> Floats:
    """Fit a logistic regression that tells spaces from other gaps, and return its weights.

    `parts` has the result of `gap_samples` for each line. The weights are (features + 1,), with the
    bias last.
    """
    gaps, is_space = (np.concatenate(column) for column in zip(*parts, strict=True))
    weights = np.zeros(gaps.shape[1] + 1, np.float32)
    if is_space.all() or not is_space.any():  # some scripts put no spaces between words
        weights[-1] = 20 if is_space.any() else -20
    else:
        regression = LogisticRegression(C=0.5, max_iter=1000).fit(gaps, is_space)
        weights[:-1], weights[-1] = regression.coef_[0], regression.intercept_[0]
    return weights

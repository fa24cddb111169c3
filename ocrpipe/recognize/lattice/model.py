"""Everything that is learned from a book."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ocrpipe.features.network import Network
from ocrpipe.features.projection import Projection
from ocrpipe.features.spans import LineGradients
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice.candidate_features import describe_candidates, describe_gaps
from ocrpipe.recognize.lattice.candidate_filter import (
    SHUT_OUT,
    FilteredCandidates,
    NetworkOutput,
    filter_candidates,
)
from ocrpipe.recognize.lattice.chosen_features import ChosenFeatures
from ocrpipe.recognize.lattice.graph import Lattice, Weights
from ocrpipe.recognize.lattice.search import Equivalences
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates

NOT_A_GLYPH = -1
_UNSEEN = -1e9  # the score of a unit that the classifier has never seen


class Scorer(Protocol):
    """What reading needs of a fitted classifier."""

    classes_: Ints
    n_features_in_: int

    def class_scores(self, X: Floats) -> Floats: ...


class ScoreScales(NamedTuple):
    """The factors that turn margins into log probabilities. Training sets them."""

    classifier: float = 4.0
    gate: float = 1.0


@dataclass(frozen=True)
class Samples:
    """Candidates as the network takes them, each with its unit's label or `NOT_A_GLYPH`."""

    features: Floats  # float16, since there may be millions
    labels: Ints

    def __len__(self) -> int:
        return len(self.labels)

    def select(self, chosen: Ints | Mask) -> "Samples":
        return Samples(self.features[chosen], self.labels[chosen])

    @classmethod
    def none(cls, projection: Projection) -> "Samples":
        return cls(np.empty((0, projection.axes.shape[1]), np.float16), np.empty(0, np.int32))

    @classmethod
    def joined(cls, parts: Iterable["Samples"]) -> "Samples":
        features, labels = zip(*((part.features, part.labels) for part in parts), strict=True)
        return cls(np.concatenate(features), np.concatenate(labels))


@dataclass(frozen=True)
class Evidence:
    """What the image alone says about a line."""

    glyph_odds: Floats  # of every candidate; uncalibrated, like the margins
    passed: Ints  # the candidates that may be glyphs. The next three have an entry for each
    candidates: Candidates
    features: Floats
    margins: Floats  # (passed, units)
    space_odds: Floats  # (atoms,)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained reader. Get one from `load_model`; its fields are not public."""

    script: Script
    units: tuple[str, ...]
    projection: Projection
    network: Network
    description: ChosenFeatures | None  # without one, the classifier sees the network's features
    classifier: Scorer
    score_scales: ScoreScales
    space_weights: Floats  # logistic regression on `describe_gaps`; the bias comes last
    language: LanguageModel
    weights: Weights
    exemplars: Samples  # a few of each unit, so that further training does not forget it
    candidate_filter: Network | None = (
        None  # guesses the network's odds, from a candidate's own features
    )

    def __repr__(self) -> str:
        return f"<ocrpipe model of {len(self.units)} units>"

    @cached_property
    def equivalences(self) -> Equivalences:
        return Equivalences.of(self.units)

    def examine(self, lines: list[Candidates], filtered: bool = False) -> list[Evidence]:
        """Classify the candidates of several lines in one batch.

        `filtered` is quicker, and serves for reading. To align a known text, it passes too few.
        """
        if not lines:
            return []
        alongs = [LineGradients(line.pixels) for line in lines]
        described = map(describe_candidates, lines, alongs)
        if filtered and self.candidate_filter:
            found = filter_candidates(
                lines, described, self.candidate_filter, self._judge, self.weights.skip_cost
            )
        else:
            found = [self._judge_all(features) for features in described]
        chosen = [line.select(each.passed) for line, each in zip(lines, found, strict=True)]
        features = [
            self.description(candidates, each.gradients) if self.description else each.places
            for candidates, each in zip(chosen, found, strict=True)
        ]
        margins = np.split(self._margins(np.concatenate(features)), np.cumsum([*map(len, chosen)]))
        return [
            Evidence(each.odds, each.passed, chosen[i], features[i], margins[i], spaces)
            for i, (each, spaces) in enumerate(
                zip(found, map(self._space_odds, lines, alongs), strict=True)
            )
        ]

    def scores(self, seen: Evidence) -> Floats:
        """(passed, units): log probabilities. What is missing from 1 is not-a-glyph."""
        is_glyph = -np.logaddexp(0, -self.score_scales.gate * seen.glyph_odds[seen.passed])
        scores: Floats = seen.margins - seen.margins.max(axis=1, keepdims=True)
        scores *= np.float32(self.score_scales.classifier)
        scores += (is_glyph - np.log(np.exp(scores).sum(axis=1)))[:, None]
        return scores

    def lattice(self, seen: Evidence) -> Lattice:
        return Lattice.of(seen.candidates, self.scores(seen), seen.space_odds)

    def _judge(self, features: Floats) -> NetworkOutput:
        odds, places = self.network(gradients := self.projection(features))
        return NetworkOutput(odds, gradients, places)

    def _judge_all(self, features: Floats) -> FilteredCandidates:
        odds, gradients, places = self._judge(features)
        passed = np.flatnonzero(self.score_scales.gate * odds > -SHUT_OUT)
        return FilteredCandidates(odds, passed, gradients[passed], places[passed])

    def _margins(self, features: Floats) -> Floats:
        if not len(features):
            return np.empty((0, len(self.units)), np.float32)
        scores = self.classifier.class_scores(features).astype(np.float32, copy=False)
        if scores.shape[1] == len(self.units):
            return scores
        margins = np.full((len(features), len(self.units)), _UNSEEN, np.float32)
        margins[:, self.classifier.classes_] = scores
        return margins

    def _space_odds(self, line: Candidates, along: LineGradients) -> Floats:
        gaps = describe_gaps(line.atoms, along)
        odds: Floats = gaps @ self.space_weights[:-1] + self.space_weights[-1]
        return odds

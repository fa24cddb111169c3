"""The lattice reader's model: what it has learned from a book, and how it scores candidates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ocrpipe.features.network import odds_and_places
from ocrpipe.features.projection import Projection
from ocrpipe.features.spans import LineGradients
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.networks.graph import Network
from ocrpipe.recognize.lattice.candidate_features import describe_candidates, describe_gaps
from ocrpipe.recognize.lattice.candidate_filter import (
    SHUT_OUT,
    FilteredCandidates,
    NetworkOutput,
    filter_candidates,
)
from ocrpipe.recognize.lattice.chosen_features import ChosenFeatures
from ocrpipe.recognize.lattice.graph import Lattice, Weights
from ocrpipe.recognize.lattice.reading import LatticeReading
from ocrpipe.recognize.lattice.search import Equivalences, best_path
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.protocols import FitLevels
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.segment.candidates import Candidates, find_candidates
from ocrpipe.segment.normalize import LineImage, normalize_lines

NOT_A_GLYPH = -1


class ScoreScales(NamedTuple):
    """The factors that turn raw scores into log probabilities. Training sets them.

    `classifier` scales the classifier's scores for the units, and `gate` scales the network's log
    odds that a candidate is a glyph at all.
    """

    classifier: float = 4.0
    gate: float = 1.0


@dataclass(frozen=True)
class Samples:
    """Candidates as the network takes them, each with its unit's label or `NOT_A_GLYPH`.

    `features` is (samples, the network's inputs), and `labels` is (samples,).
    """

    features: Floats  # float16, since there may be millions
    labels: Ints

    def __len__(self) -> int:
        return len(self.labels)

    def select(self, chosen: Ints | Mask) -> "Samples":
        return Samples(self.features[chosen], self.labels[chosen])

    @classmethod
    def none(cls, projection: Projection) -> "Samples":
        """Return an empty set of samples, with as many features as `projection` gives."""
        return cls(np.empty((0, projection.axes.shape[1]), np.float16), np.empty(0, np.int32))

    @classmethod
    def joined(cls, parts: Iterable["Samples"]) -> "Samples":
        features, labels = zip(*((part.features, part.labels) for part in parts), strict=True)
        return cls(np.concatenate(features), np.concatenate(labels))


@dataclass(frozen=True)
class Evidence:
    """What the image alone says about a line's candidates and spaces, before any search."""

    glyph_odds: Floats  # of every candidate; uncalibrated log odds that it is a glyph
    passed: Ints  # the candidates that may be glyphs. The next three have an entry for each
    candidates: Candidates
    features: Floats
    margins: Floats  # (passed, units): the classifier's uncalibrated scores
    space_odds: Floats  # (atoms,)


@dataclass(frozen=True, eq=False, repr=False)
class LatticeModel(Model):
    """Cuts a line into candidate glyphs, classifies them, and searches for the best sequence."""

    projection: Projection
    network: Network
    description: ChosenFeatures | None  # without one, the classifier sees the network's features
    score_scales: ScoreScales
    space_weights: Floats  # logistic regression on `describe_gaps`; the bias comes last
    weights: Weights
    exemplars: Samples  # a few of each unit, so that further training does not forget it
    candidate_filter: Network | None = None  # guesses the network's odds far more cheaply

    @property
    def fit_levels(self) -> FitLevels:
        return FitLevels(upright=0.55, convincing=0.55)  # upside down, Latin print reaches 0.45

    @cached_property
    def equivalences(self) -> Equivalences:
        return Equivalences.of(self.units)

    @property
    def can_learn_more(self) -> bool:
        return self.description is None

    def straighten(self, page: PageLayout) -> tuple[PageLayout, list[LineImage]]:
        return page, normalize_lines(page.lines, self.script.spread)

    def read_lines(
        self, inks: Sequence[LineInk], images: Sequence[LineImage]
    ) -> list[LatticeReading]:
        cut = [find_candidates(image.pixels, self.script.widest) for image in images]
        readings = []
        for ink, image, seen in zip(inks, images, self.examine(cut, filtered=True), strict=True):
            path = best_path(self.lattice(seen), self.language, self.weights, self.equivalences)
            readings.append(LatticeReading(self, ink, image, seen.candidates, seen.features, path))
        return readings

    def examine(self, lines: list[Candidates], filtered: bool = False) -> list[Evidence]:
        """Classify the candidates of several lines in one batch, and return each line's evidence.

        With `filtered`, the candidate filter rules out most candidates first. That is quicker, and
        serves for reading, but it passes too few candidates to align a known text.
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
        margins = np.split(
            self.unit_margins(np.concatenate(features)), np.cumsum([*map(len, chosen)])
        )
        return [
            Evidence(each.odds, each.passed, chosen[i], features[i], margins[i], spaces)
            for i, (each, spaces) in enumerate(
                zip(found, map(self._space_odds, lines, alongs), strict=True)
            )
        ]

    def scores(self, seen: Evidence) -> Floats:
        """Return each unit's log probability for each candidate that passed, as (passed, units).

        A row's probabilities add up to less than 1. The rest is the chance that the candidate is
        not a glyph.
        """
        is_glyph = -np.logaddexp(0, -self.score_scales.gate * seen.glyph_odds[seen.passed])
        scores: Floats = seen.margins - seen.margins.max(axis=1, keepdims=True)
        scores *= np.float32(self.score_scales.classifier)
        scores += (is_glyph - np.log(np.exp(scores).sum(axis=1)))[:, None]
        return scores

    def lattice(self, seen: Evidence) -> Lattice:
        """Return the lattice of a line that has been examined."""
        return Lattice.of(seen.candidates, self.scores(seen), seen.space_odds)

    def _judge(self, features: Floats) -> NetworkOutput:
        odds, places = odds_and_places(self.network, gradients := self.projection(features))
        return NetworkOutput(odds, gradients, places)

    def _judge_all(self, features: Floats) -> FilteredCandidates:
        """Run the network on all of a line's candidates, without the candidate filter."""
        odds, gradients, places = self._judge(features)
        passed = np.flatnonzero(self.score_scales.gate * odds > -SHUT_OUT)
        return FilteredCandidates(odds, passed, gradients[passed], places[passed])

    def _space_odds(self, line: Candidates, along: LineGradients) -> Floats:
        gaps = describe_gaps(line.atoms, along)
        odds: Floats = gaps @ self.space_weights[:-1] + self.space_weights[-1]
        return odds

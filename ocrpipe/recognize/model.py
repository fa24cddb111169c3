"""Everything that is learned from a book."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import log_expit, log_softmax

from ocrpipe.arrays import Floats, Ints, Mask
from ocrpipe.features.network import Network
from ocrpipe.features.projection import Projection
from ocrpipe.features.spans import LineGradients
from ocrpipe.recognize.describe import describe_candidates, describe_gaps
from ocrpipe.recognize.description import Description
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice import Lattice, Weights
from ocrpipe.recognize.search import Leeway
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates

NOT_A_GLYPH = -1
_UNSEEN = -1e9  # the score of a unit that the classifier has never seen
_SHUT_OUT = 4.0  # log odds against being a glyph, beyond which a candidate is not classified


class Scorer(Protocol):
    """What reading needs of a fitted classifier."""

    classes_: Ints
    n_features_in_: int

    def class_scores(self, X: Floats) -> Floats: ...


class Sharpness(NamedTuple):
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
    description: Description | None  # without one, the classifier sees the network's features
    classifier: Scorer
    sharpness: Sharpness
    space_weights: Floats  # logistic regression on `describe_gaps`; the bias comes last
    language: LanguageModel
    weights: Weights
    exemplars: Samples  # a few of each unit, so that further training does not forget it

    def __repr__(self) -> str:
        return f"<ocrpipe model of {len(self.units)} units>"

    @cached_property
    def leeway(self) -> Leeway:
        return Leeway.of(self.units)

    def examine(self, lines: list[Candidates]) -> list[Evidence]:
        """Classify the candidates of several lines in one batch."""
        seen = [self._looked_at(line) for line in lines]
        if sum(len(each.passed) for each in seen):
            scores = self.classifier.class_scores(np.concatenate([each.features for each in seen]))
            ends = np.cumsum([len(each.passed) for each in seen])
            for each, part in zip(seen, np.split(scores, ends), strict=False):
                each.margins[:, self.classifier.classes_] = part
        return seen

    def scores(self, seen: Evidence) -> Floats:
        """(passed, units): log probabilities. What is missing from 1 is not-a-glyph."""
        is_glyph = log_expit(np.float32(self.sharpness.gate) * seen.glyph_odds[seen.passed, None])
        sharpened = np.float32(self.sharpness.classifier) * seen.margins
        scores: Floats = is_glyph + log_softmax(sharpened, axis=1)
        return scores

    def lattice(self, seen: Evidence) -> Lattice:
        return Lattice.of(seen.candidates, self.scores(seen), seen.space_odds)

    def _looked_at(self, line: Candidates) -> Evidence:
        """With the margins still to be filled in."""
        along = LineGradients(line.pixels)
        gradients = self.projection(describe_candidates(line, along))
        odds, places = self.network(gradients)
        passed = np.flatnonzero(self.sharpness.gate * odds > -_SHUT_OUT)
        candidates, features = line.select(passed), places[passed]
        if self.description:
            features = self.description(candidates, gradients[passed])
        margins = np.full((len(passed), len(self.units)), _UNSEEN, np.float32)
        gaps = describe_gaps(line.atoms, along) @ self.space_weights[:-1] + self.space_weights[-1]
        return Evidence(odds, passed, candidates, features, margins, gaps)

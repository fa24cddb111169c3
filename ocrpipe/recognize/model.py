"""Everything that is learned from a book."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_expit, log_softmax

from ocrpipe.arrays import Floats
from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.features.projection import Projection
from ocrpipe.features.spans import LineGradients
from ocrpipe.recognize.describe import describe_candidates, describe_gaps
from ocrpipe.recognize.gate import Gate
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice import Weights
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates

NOT_A_GLYPH = -1
_UNSEEN = -1e9  # the score of a unit that the classifier has never seen
_SHUT_OUT = 6.0  # log odds against being a glyph, beyond which a candidate is not classified


class Sharpness(NamedTuple):
    """The factors that turn margins into log probabilities. Training sets them."""

    classifier: float = 4.0
    gate: float = 1.0


@dataclass(frozen=True)
class Evidence:
    """What the image alone says about a line."""

    candidates: Candidates
    features: Floats  # (candidates, features)
    margins: Floats  # (candidates, units + 1), uncalibrated; the last column is not-a-glyph
    space_odds: Floats  # (atoms,)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained reader. Get one from `load_model`; its fields are not public."""

    script: Script
    spread: float  # how lines are scaled, and
    widest: int  # how they are cut: kept, so that a later default cannot change them
    units: tuple[str, ...]
    projection: Projection
    gate: Gate | None  # without one, not-a-glyph is one of the classifier's classes
    classifier: GlyphClassifier
    sharpness: Sharpness
    space_weights: Floats  # logistic regression on `describe_gaps`; the bias comes last
    language: LanguageModel
    weights: Weights

    def __repr__(self) -> str:
        return f"<ocrpipe model of {len(self.units)} units>"

    def examine(self, lines: list[Candidates]) -> list[Evidence]:
        """Classify the candidates of several lines in one batch."""
        features, space_odds = [], []
        for line in lines:
            gradients = LineGradients(line.pixels)
            features.append(self.projection(describe_candidates(line, gradients)))
            gaps = describe_gaps(line.atoms, gradients)
            space_odds.append(gaps @ self.space_weights[:-1] + self.space_weights[-1])
        ends = np.cumsum([len(line) for line in lines])
        margins = np.full((sum(map(len, lines)), len(self.units) + 1), _UNSEEN, np.float32)
        by_line = np.split(margins, ends)[:-1]
        if self.gate:
            features = [
                self._gated(self.gate, *each) for each in zip(lines, features, by_line, strict=True)
            ]
        elif len(margins):
            scores = self.classifier.class_scores(np.concatenate(features))
            margins[:, self.classifier.classes_] = scores
        return [Evidence(*each) for each in zip(lines, features, by_line, space_odds, strict=True)]

    def scores(self, seen: Evidence) -> Floats:
        """(candidates, units): log probabilities. What is missing from 1 is not-a-glyph."""
        sharpened = np.float32(self.sharpness.classifier) * seen.margins
        scores: Floats
        if self.gate:
            is_glyph = log_expit(-np.float32(self.sharpness.gate) * seen.margins[:, -1:])
            scores = is_glyph + log_softmax(sharpened[:, :-1], axis=1)
        else:
            scores = log_softmax(sharpened, axis=1)[:, :-1]
        return scores

    def _gated(self, gate: Gate, line: Candidates, gradients: Floats, margins: Floats) -> Floats:
        """Fill in a line's `margins`, and return what the classifier saw."""
        features = np.zeros((len(line), self.classifier.n_features_in_), np.float32)
        if len(line):
            margins[:, -1] = -gate.classifier.decision_function(gradients)
            margins[:, self.classifier.classes_] = 0
        passed = np.flatnonzero(self.sharpness.gate * margins[:, -1] < _SHUT_OUT)
        if len(passed):
            features[passed] = gate.describe(line.select(passed), gradients[passed])
            scores = self.classifier.class_scores(features[passed])
            margins[np.ix_(passed, self.classifier.classes_)] = scores
        return features

"""Everything that is learned from a book."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from ocrpipe.arrays import Floats
from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.features.spans import LineGradients
from ocrpipe.recognize.describe import Projection, describe_candidates, describe_gaps
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice import Weights
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates

NOT_A_GLYPH = -1
_UNSEEN = -1e4  # the score of a unit that the classifier has never seen


@dataclass(frozen=True)
class Evidence:
    """What the image alone says about a line."""

    candidates: Candidates
    features: Floats  # (candidates, features)
    margins: Floats  # (candidates, units + 1), uncalibrated; the last column is not-a-glyph
    space_odds: Floats  # (atoms,)

    def scores(self, sharpness: float) -> Floats:
        """(candidates, units): log probabilities. What is missing from 1 is not-a-glyph."""
        scores: Floats = log_softmax(np.float32(sharpness) * self.margins, axis=1)[:, :-1]
        return scores


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained reader. Get one from `load_model`; its fields are not public."""

    script: Script
    spread: float  # how lines are scaled, and
    widest: int  # how they are cut: kept, so that a later default cannot change them
    units: tuple[str, ...]
    projection: Projection
    classifier: GlyphClassifier
    sharpness: float  # turns the classifier's margins into probabilities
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
        if len(margins):
            scores = self.classifier.class_scores(np.concatenate(features))
            margins[:, self.classifier.classes_] = scores
        by_line = np.split(margins, ends)[:-1]
        return [Evidence(*each) for each in zip(lines, features, by_line, space_odds, strict=True)]

"""Fit a model's search weights and measure its errors, on lines that it has not learned from."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice.graph import Lattice, Weights
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.lattice.search import best_path
from ocrpipe.scripts import SPACE
from ocrpipe.train.lattice.align import spell

_ENOUGH_UNITS = 12_000  # to set five weights by
_CHOICES = {
    "language": (0.0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.9),
    "glyph_bonus": (0.0, 0.7, 1.5, 2.2, 3.0, 4.0),
    "space_bonus": (-1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0),
    "skip_cost": (2.0, 3.0, 4.5, 6.0, 9.0),
    "end_skip_cost": (0.0, 0.5, 1.0, 2.0, 3.0, 4.5),
}


@dataclass(frozen=True)
class HeldOutLine:
    """The lattice of a line that was not trained on, with the labels that it should read as."""

    lattice: Lattice
    language: LanguageModel
    truth: list[int]
    space: int

    def reading(self, weights: Weights) -> list[int]:
        """Return the labels on the best path under `weights`, with `space` between words."""
        path = best_path(self.lattice, self.language, weights)
        return spell(path.labels, path.after_space, self.space)

    def errors(self, weights: Weights) -> int:
        """Return the edit distance, in units, between the reading and the truth."""
        return Levenshtein.distance(self.truth, self.reading(weights))


def character_error_rate(lines: list[HeldOutLine], model: LatticeModel) -> float:
    """Return the character error rate of the lines, read with the model's weights and script."""
    names = (*model.units, SPACE)

    def text(tokens: list[int]) -> str:
        return model.script.to_text([names[token] for token in tokens])

    pairs = [(text(line.truth), text(line.reading(model.weights))) for line in lines]
    return sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(t) for t, _ in pairs)


def fit_weights(lines: list[HeldOutLine]) -> Weights:
    """Return the search weights that make the fewest errors, varying one weight at a time.

    A value must save more errors than chance would, or else the default stays.
    """
    lines = lines[:: sum(len(line.truth) for line in lines) // _ENOUGH_UNITS + 1]

    @cache
    def errors_with(weights: Weights) -> int:
        return sum(line.errors(weights) for line in lines)

    weights = Weights()
    fewest = errors_with(weights)
    for name in [*_CHOICES, "language", "glyph_bonus"]:
        options = [weights._replace(**{name: value}) for value in _CHOICES[name]]
        errors = [errors_with(option) for option in options]
        if min(errors) < fewest - 1 - 0.1 * fewest**0.5:
            weights, fewest = options[int(np.argmin(errors))], min(errors)
    return weights

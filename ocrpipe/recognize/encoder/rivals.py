"""How likely the texts are that differ from a reading by one edit.

The beam keeps few rivals for the start of a line, so they are weighed here, after the search. Each
is scored as the search would score it, with the tokens on both sides as its context.
"""

import numpy as np

from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.language import LanguageModel, advance
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_CONTEXT = 3  # tokens after an edit whose scores it may change
_LEAST_CHANCE, _FLOOR = 0.01, 1e-6  # of a rival label in a frame; added to a divisor


@compiled
def rival_odds(
    probabilities: Floats,
    language: LanguageModel,
    weights: SearchWeights,
    tokens: Ints,
    at: Ints,
    support: Floats,
) -> Floats:
    """Return the odds that each token should be replaced or dropped, or have another before it.

    The tokens are `at` these frames, and `support` is that of their `Alignment`.
    """
    space, odds = probabilities.shape[1] - 2, np.zeros(len(tokens))
    text = np.append(tokens, space + 1)  # with the line break
    state, before, first_frame = advance(language, 0, space)[1], space, 0
    for place, token in enumerate(tokens):
        rest, chances = text[place + 1 : place + 1 + _CONTEXT], probabilities[at[place]]
        if chances[token] < 1 - _LEAST_CHANCE:
            rivals = chances[-1] * _fluency(language, weights, state, rest)
            rivals += _others(chances, token, token, language, weights, state, rest)
            own = (chances[token] + _FLOOR) * _bonus(weights, token == space)
            with_own = text[place : place + 1 + _CONTEXT]
            odds[place] += rivals / (own * _fluency(language, weights, state, with_own))
        for frame in range(first_frame, at[place]):
            if support[frame] < 1 - _LEAST_CHANCE:
                rest, chances = text[place : place + _CONTEXT], probabilities[frame]
                rivals = _others(chances, before, token, language, weights, state, rest)
                own = chances[-1] + chances[before] + chances[token] + _FLOOR
                odds[place] += rivals / (own * _fluency(language, weights, state, rest))
        state, before, first_frame = advance(language, state, token)[1], token, at[place] + 1
    return odds


@compiled
def _others(
    chances: Floats,
    first: int,
    second: int,
    language: LanguageModel,
    weights: SearchWeights,
    state: int,
    rest: Ints,
) -> float:
    """Sum the odds of a frame's labels but `first` and `second`, each followed by `rest`."""
    space, total = len(chances) - 2, 0.0
    for label in range(space + 1):
        if chances[label] > _LEAST_CHANCE and label != first and label != second:
            score, later = advance(language, state, label)
            alone = chances[label] * _bonus(weights, label == space)
            onward = _fluency(language, weights, later, rest)
            total += alone * np.exp(weights.language * score) * onward
    return total


@compiled
def _fluency(language: LanguageModel, weights: SearchWeights, state: int, tokens: Ints) -> float:
    """Return the factor that the language model puts on the odds of the tokens."""
    total = 0.0
    for token in tokens:
        score, state = advance(language, state, token)
        total += score
    return float(np.exp(weights.language * total))


@compiled
def _bonus(weights: SearchWeights, is_space: bool) -> float:
    return float(np.exp(weights.space_bonus if is_space else weights.glyph_bonus))

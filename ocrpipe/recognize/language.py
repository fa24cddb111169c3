"""An n-gram model of units, stored as an automaton with back-off."""

from typing import NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled


class LanguageModel(NamedTuple):
    """An automaton that gives the probability of each token after the tokens before it.

    Tokens are the units' labels, then the space, then the line break. Each state stands for a
    history of tokens. State 0 is the empty history, and has an arc for every token.
    """

    first_arc: Ints  # (states + 1,); a state's arcs are sorted by token
    arc_token: Ints
    arc_score: Floats  # log probability
    arc_target: Ints
    shorter: Ints  # the state to fall back to when there is no arc
    fallback_score: Floats


def unit_shares(model: LanguageModel) -> Floats:
    """Return roughly how common each token is, as (tokens,): its probability with no history."""
    shares: Floats = np.exp(model.arc_score[: model.first_arc[1]])
    return shares


@compiled
def advance(model: LanguageModel, state: int, token: int) -> tuple[float, int]:
    """Return the log probability of `token` in `state`, and the state that it leads to."""
    score = 0.0
    while state:
        arc = np.uint32(model.first_arc[np.uint32(state)])
        count = np.uint32(model.first_arc[np.uint32(state + 1)] - arc)
        while count > 1:  # without a branch on the tokens, which a processor could not predict
            half = np.uint32(count >> 1)
            arc = np.uint32(arc + half * (model.arc_token[np.uint32(arc + half)] <= token))
            count = np.uint32(count - half)
        if count and model.arc_token[arc] == token:
            return score + model.arc_score[arc], model.arc_target[arc]
        score += model.fallback_score[np.uint32(state)]
        state = model.shorter[np.uint32(state)]
    return score + model.arc_score[token], model.arc_target[token]


@compiled
def scores_in_context(model: LanguageModel, labels: Ints, after_space: Ints) -> Floats:
    """Return the log probability of each of a line's units after those before it, as (glyphs,)."""
    space, scores = model.first_arc[1] - 2, np.empty(len(labels))
    state = advance(model, 0, space)[1]
    for index in range(len(labels)):
        if after_space[index]:
            state = advance(model, state, space)[1]
        scores[index], state = advance(model, state, labels[index])
    return scores


def is_sound(model: LanguageModel, units: int) -> bool:
    """Return whether `advance` stays inside the arrays, which compiled code does not check."""
    states, arcs = len(model.shorter), len(model.arc_token)
    return bool(
        len(model.first_arc) - 1 == len(model.fallback_score) == states
        and len(model.arc_score) == len(model.arc_target) == arcs == model.first_arc[-1]
        and list(model.first_arc[:2]) == [0, units + 2]
        and (np.diff(model.first_arc) >= 0).all()
        and ((model.arc_target >= 0) & (model.arc_target < states)).all()
        and ((model.shorter >= 0) & (model.shorter < np.arange(states)))[1:].all()
    )

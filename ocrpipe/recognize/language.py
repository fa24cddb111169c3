"""An n-gram model of units, with interpolated Kneser-Ney smoothing, stored as an automaton."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from math import log
from typing import NamedTuple

import numpy as np

from ocrpipe.arrays import Floats, Ints, compiled

_DISCOUNT = 0.85  # high, because a few pages of text are mostly n-grams seen once
Gram = tuple[int, ...]


class LanguageModel(NamedTuple):
    """A state is a history. State 0 is the empty one and has an arc for every token.

    Tokens are the units' labels, then the space, then the line break.
    """

    first_arc: Ints  # (states + 1,); a state's arcs are sorted by token
    arc_token: Ints
    arc_score: Floats  # log probability
    arc_target: Ints
    shorter: Ints  # the state to fall back to when there is no arc
    fallback_score: Floats


def fit_language_model(lines: Iterable[Sequence[int]], units: int, order: int) -> LanguageModel:
    """`lines` hold labels below `units`, and `units` itself for a space."""
    space, line_break = units, units + 1
    followers: dict[Gram, Counter[int]] = defaultdict(Counter)
    for line in lines:
        # Most lines start with a word, so they start as if after a space.
        tokens = (line_break, space, *line, line_break)
        for end in range(2, len(tokens)):
            # A shorter history counts each longer one only once: Kneser and Ney's idea.
            for start in range(max(0, end - order + 1), end + 1):
                counts = followers[tokens[start:end]]
                counts[tokens[end]] += 1
                if counts[tokens[end]] > 1:
                    break
    followers[()].update(range(units + 2))
    histories = sorted(followers, key=lambda history: (len(history), history))
    state = {history: index for index, history in enumerate(histories)}

    chance: dict[Gram, float] = {}
    arcs, first_arc, fallback = [], [0], []
    for history in histories:
        counts = followers[history]
        total = counts.total()
        spare = _DISCOUNT * len(counts) / total
        for token in sorted(counts):
            gram = target = (*history, token)
            lower = chance[gram[1:]] if history else 1 / (units + 2)
            chance[gram] = (counts[token] - _DISCOUNT) / total + spare * lower
            while target not in state:
                target = target[1:]
            arcs.append((token, log(chance[gram]), state[target]))
        first_arc.append(len(arcs))
        fallback.append(log(spare))
    table = np.array(arcs)
    return LanguageModel(
        first_arc=np.array(first_arc, np.int32),
        arc_token=table[:, 0].astype(np.int32),
        arc_score=table[:, 1].astype(np.float32),
        arc_target=table[:, 2].astype(np.int32),
        shorter=np.array([state[history[1:]] for history in histories], np.int32),
        fallback_score=np.array(fallback, np.float32),
    )


@compiled
def advance(model: LanguageModel, state: int, token: int) -> tuple[float, int]:
    """The log probability of `token` in `state`, and the state that it leads to."""
    score = 0.0
    while state:
        low, high = model.first_arc[state], model.first_arc[state + 1]
        while low < high:
            middle = (low + high) // 2
            if model.arc_token[middle] == token:
                return score + model.arc_score[middle], model.arc_target[middle]
            if model.arc_token[middle] < token:
                low = middle + 1
            else:
                high = middle
        score += model.fallback_score[state]
        state = model.shorter[state]
    return score + model.arc_score[token], model.arc_target[token]


def is_sound(model: LanguageModel, units: int) -> bool:
    """Whether `advance` stays inside the arrays, which compiled code does not check."""
    states, arcs = len(model.shorter), len(model.arc_token)
    return bool(
        len(model.first_arc) - 1 == len(model.fallback_score) == states
        and len(model.arc_score) == len(model.arc_target) == arcs == model.first_arc[-1]
        and list(model.first_arc[:2]) == [0, units + 2]
        and (np.diff(model.first_arc) >= 0).all()
        and ((model.arc_target >= 0) & (model.arc_target < states)).all()
        and ((model.shorter >= 0) & (model.shorter < np.arange(states)))[1:].all()
    )

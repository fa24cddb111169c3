"""Fit the language model, with interpolated Kneser-Ney smoothing.

Throughout, `units` is the number of units. A line is a sequence of their labels, in which the
number `units` itself stands for a space.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import log

import numpy as np

from ocrpipe.recognize.language import LanguageModel

ORDER = 5
_DISCOUNT = 0.85  # high, because a few pages of text are mostly n-grams seen once

Gram = tuple[int, ...]
# For each history, the chances of the tokens seen after it, and the factor on all others.
Table = dict[Gram, tuple[dict[int, float], float]]


def fit_language_model(
    lines: Iterable[Sequence[int]], units: int, order: int = ORDER, least_count: int = 1
) -> LanguageModel:
    """Return an n-gram model of `lines`, whose longest n-grams have `order` tokens.

    A history with fewer than `least_count` followers is dropped, to keep the model small.
    """
    return _automaton(_smoothed(lines, units, order, least_count))


def _framed(line: Sequence[int], units: int) -> Gram:
    """Return a line's tokens with a space before them and a line break after them.

    Most lines start with a word, so they start as if after a space.
    """
    return (units, *line, units + 1)


def _smoothed(
    lines: Iterable[Sequence[int]], units: int, order: int = ORDER, least_count: int = 1
) -> Table:
    """Count the n-grams of the lines, and return their table of smoothed probabilities."""
    followers: dict[Gram, dict[int, int]] = defaultdict(dict)  # a `Counter` takes twice as long
    for line in lines:
        tokens = _framed(line, units)
        for end in range(1, len(tokens)):
            # A shorter history counts each longer one only once: Kneser and Ney's idea.
            for start in range(max(0, end - order + 1), end + 1):
                counts = followers[tokens[start:end]]
                counts[tokens[end]] = count = counts.get(tokens[end], 0) + 1
                if count > 1:
                    break
    followers[()] = {token: followers[()].get(token, 0) + 1 for token in range(units + 2)}
    table: Table = {}
    for history in sorted(followers, key=len):
        counts = followers[history]
        total = sum(counts.values())
        if history and (total < least_count or not {history[1:], history[:-1]} <= table.keys()):
            continue
        spare = _DISCOUNT * len(counts) / total
        lower = table[history[1:]][0] if history else dict.fromkeys(counts, 1 / (units + 2))
        own = {token: (n - _DISCOUNT) / total + spare * lower[token] for token, n in counts.items()}
        table[history] = own, spare
    return table


def _automaton(table: Table) -> LanguageModel:
    histories = sorted(table, key=lambda history: (len(history), history))
    state = {history: index for index, history in enumerate(histories)}
    arcs, first_arc = [], [0]
    for history in histories:
        for token, chance in sorted(table[history][0].items()):
            target = (*history, token)
            while target not in state:
                target = target[1:]
            arcs.append((token, log(chance), state[target]))
        first_arc.append(len(arcs))
    tokens, scores, targets = np.array(arcs).T
    return LanguageModel(
        first_arc=np.array(first_arc, np.int32),
        arc_token=tokens.astype(np.int32),
        arc_score=compressible(scores),
        arc_target=targets.astype(np.int32),
        shorter=np.array([state[history[1:]] for history in histories], np.int32),
        fallback_score=compressible(np.log([table[history][1] for history in histories])),
    )


def compressible(scores: Sequence[float] | np.ndarray) -> np.ndarray:
    """Round the scores to half precision, so that a model file compresses better."""
    return np.asarray(scores, np.float16).astype(np.float32)

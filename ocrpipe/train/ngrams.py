"""Fit the language model, with interpolated Kneser-Ney smoothing, and mix it with an earlier one.

Throughout, `units` is the number of units. A line is a sequence of their labels, in which the
number `units` itself stands for a space.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from math import exp, log

import numpy as np

from ocrpipe.recognize.language import LanguageModel

ORDER = 5
_DISCOUNT = 0.85  # high, because a few pages of text are mostly n-grams seen once
_LEAST_SHARE = 0.02  # of either model in a mixture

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


def continue_language_model(
    earlier: LanguageModel | None, lines: Sequence[Sequence[int]], units: int
) -> LanguageModel:
    """Return an n-gram model of `lines`, mixed with the `earlier` model if there is one.

    The earlier model gets the share with which a model of the first four fifths of the lines best
    predicts the last fifth.
    """
    if earlier is None:
        return fit_language_model(lines, units)
    old = _table(earlier, units)
    cut = len(lines) * 4 // 5
    share = _best_share(_smoothed(lines[:cut], units), old, lines[cut:], units)
    return _automaton(_mixed(_smoothed(lines, units), old, share))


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


def _chance(table: Table, history: Gram, token: int) -> float:
    """Return the probability of `token` after `history`, backing off to shorter histories."""
    factor = 1.0
    while True:
        if entry := table.get(history):
            if token in entry[0]:
                return factor * entry[0][token]
            factor *= entry[1]
        history = history[1:]


def _best_share(new: Table, old: Table, lines: Sequence[Sequence[int]], units: int) -> float:
    """Return the share of `old` in the mixture with `new` that makes `lines` likeliest."""
    chances = np.array(
        [
            [_chance(table, tokens[max(0, end - ORDER + 1) : end], token) for table in (new, old)]
            for tokens in (_framed(line, units) for line in lines)
            for end, token in enumerate(tokens[1:], 1)
        ]
    )
    shares = np.linspace(_LEAST_SHARE, 1 - _LEAST_SHARE, 25)
    return float(shares[np.log(chances @ [1 - shares, shares]).sum(axis=0).argmax()])


def _mixed(new: Table, old: Table, share: float) -> Table:
    """Return the mixture of two tables in which `old` has the weight `share`.

    It is exact for every n-gram that either table has seen. The other n-grams divide what is left,
    by back-off.
    """
    table: Table = {}
    for history in sorted(new.keys() | old.keys(), key=len):
        tokens = sorted({t for each in (new, old) if history in each for t in each[history][0]})
        own = {
            t: (1 - share) * _chance(new, history, t) + share * _chance(old, history, t)
            for t in tokens
        }
        lower = sum(_chance(table, history[1:], t) for t in tokens) if history else 0
        table[history] = own, max(1 - sum(own.values()), 1e-6) / max(1 - lower, 1e-6)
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
        arc_score=_compressible(scores),
        arc_target=targets.astype(np.int32),
        shorter=np.array([state[history[1:]] for history in histories], np.int32),
        fallback_score=_compressible(np.log([table[history][1] for history in histories])),
    )


def _compressible(scores: Sequence[float] | np.ndarray) -> np.ndarray:
    """Round the scores to half precision, so that a model file compresses better."""
    return np.asarray(scores, np.float16).astype(np.float32)


def _table(model: LanguageModel, units: int) -> Table:
    """Turn a language model back into a table, with room made for units that it does not know."""
    known = int(model.first_arc[1]) - 2
    tokens = np.where(model.arc_token < known, model.arc_token, model.arc_token + units - known)
    arcs = list(
        zip(tokens.tolist(), model.arc_score.tolist(), model.arc_target.tolist(), strict=True)
    )
    first, fallbacks = model.first_arc.tolist(), model.fallback_score.tolist()
    table: Table = {}
    # Breadth first, a state is first reached by spelling out its whole history.
    waiting: deque[tuple[int, Gram]] = deque([(0, ())])
    reached = {0}
    while waiting:
        state, history = waiting.popleft()
        own = arcs[first[state] : first[state + 1]]
        table[history] = {token: exp(score) for token, score, _ in own}, exp(fallbacks[state])
        waiting += [(to, (*history, token)) for token, _, to in own if to not in reached]
        reached.update(to for *_, to in own)
    table[()][0].update(dict.fromkeys(range(known, units), 1e-7))
    return table

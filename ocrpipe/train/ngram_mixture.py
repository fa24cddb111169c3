"""Mix a language model of some new lines with an earlier one, into one automaton.

A state of the mixture is a pair of states, one of each model, that the same tokens lead to.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.language import LanguageModel, advance, scores_in_context
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.train.ngrams import compressible, fit_language_model

_LEAST_SHARE = 0.02  # of either model
_UNKNOWN_UNIT = 1e-7  # its chance in the earlier model


class _Mixture(NamedTuple):
    """Two models of the same tokens. One number stands for a pair of their states."""

    old: LanguageModel
    new: LanguageModel
    share: float  # of the old one

    def pairs(self, old_states: Ints, new_states: Ints) -> Ints:
        return old_states.astype(np.int64) * len(self.new.shorter) + new_states

    def states(self, pairs: Ints) -> tuple[Ints, Ints]:
        return np.divmod(pairs, len(self.new.shorter))

    def advance(self, pairs: Ints, tokens: Ints) -> tuple[Floats, Ints]:
        """Return the chance of each token in its pair of states, and the pair that it leads to."""
        old_states, new_states = self.states(pairs)
        old_scores, old_targets = _advance_all(self.old, old_states, tokens)
        new_scores, new_targets = _advance_all(self.new, new_states, tokens)
        chances = self.share * np.exp(old_scores) + (1 - self.share) * np.exp(new_scores)
        return chances, self.pairs(old_targets, new_targets)


class _Level(NamedTuple):
    """The mixture's states whose histories have one length, and their arcs in order."""

    arc_counts: Ints
    shorter: Ints  # pairs, like the targets
    fallback_factors: Floats
    tokens: Ints
    chances: Floats
    targets: Ints


def continue_language_model(
    earlier: LanguageModel | None, lines: Sequence[Sequence[int]], units: int
) -> LanguageModel:
    """Return an n-gram model of `lines`, mixed with the `earlier` model if there is one.

    The earlier model gets the share with which a model of the first four fifths of the lines best
    predicts the last fifth.
    """
    if earlier is None:
        return fit_language_model(lines, units)
    old, cut = _with_units(earlier, units), len(lines) * 4 // 5
    models = old, fit_language_model(lines[:cut], units)
    chances = np.exp(np.column_stack([_scores(each, lines[cut:], units) for each in models]))
    shares = np.linspace(_LEAST_SHARE, 1 - _LEAST_SHARE, 25)
    share = float(shares[np.log(chances @ [shares, 1 - shares]).sum(axis=0).argmax()])
    return _automaton(_Mixture(old, fit_language_model(lines, units), share), units + 2)


def _with_units(model: LanguageModel, units: int) -> LanguageModel:
    """Make room in a model for units that it does not know, before the space and the line break."""
    known, tokens = int(model.first_arc[1]) - 2, model.arc_token
    added = np.arange(known, units, dtype=np.int32)
    places, moved = np.full(len(added), known), np.where(tokens < known, 0, len(added))
    return model._replace(
        first_arc=np.append(0, model.first_arc[1:] + len(added)).astype(np.int32),
        arc_token=np.insert(tokens + moved.astype(np.int32), places, added),
        arc_score=np.insert(model.arc_score, places, np.log(_UNKNOWN_UNIT)),
        arc_target=np.insert(model.arc_target, places, 0),
    )


def _scores(model: LanguageModel, lines: Sequence[Sequence[int]], units: int) -> Floats:
    """Return the log probability of each of the lines' tokens and line breaks."""
    spelled = (np.array([*line, units + 1], np.int64) for line in lines)
    return np.concatenate([scores_in_context(model, each, np.zeros_like(each)) for each in spelled])


def _automaton(mixture: _Mixture, token_count: int) -> LanguageModel:
    """Find the mixture's states, from the shortest histories to the longest.

    It is exact for every n-gram that either model has seen. The other n-grams divide what is left,
    by back-off.
    """
    models, pairs, levels = (mixture.old, mixture.new), np.zeros(1, np.int64), list[_Level]()
    depths, known = [_history_lengths(model) for model in models], pairs
    while len(pairs):
        arcs, shorter_states = [], []
        for model, depth, states in zip(models, depths, mixture.states(pairs), strict=True):
            is_whole = depth[states] == len(levels)  # or else it knows only the history's end
            rows, tokens = _arcs_of(model, states[is_whole])
            arcs.append(np.flatnonzero(is_whole)[rows] * token_count + tokens)
            shorter_states.append(np.where(is_whole, model.shorter[states], states))
        rows, tokens = np.divmod(_distinct(np.concatenate(arcs)), token_count)
        shorter = mixture.pairs(*shorter_states)
        chances, targets = mixture.advance(pairs[rows], tokens)
        lower = mixture.advance(shorter[rows], tokens)[0] * bool(levels)
        left, below = ((1 - np.bincount(rows, each)).clip(min=1e-6) for each in (chances, lower))
        levels.append(_Level(np.bincount(rows), shorter, left / below, tokens, chances, targets))
        pairs = np.setdiff1d(_distinct(targets), known, assume_unique=True)
        known = np.append(known, pairs)
    whole, order = _Level(*map(np.concatenate, zip(*levels, strict=True))), known.argsort()
    return LanguageModel(
        first_arc=np.append(0, whole.arc_counts.cumsum()).astype(np.int32),
        arc_token=whole.tokens.astype(np.int32),
        arc_score=compressible(np.log(whole.chances)),
        arc_target=order[known[order].searchsorted(whole.targets)].astype(np.int32),
        shorter=order[known[order].searchsorted(whole.shorter)].astype(np.int32),
        fallback_score=compressible(np.log(whole.fallback_factors)),
    )


def _distinct(values: Ints) -> Ints:
    """Return what `np.unique` does, which hashes and is far slower than sorting here."""
    ordered = np.sort(values)
    distinct: Ints = ordered[np.diff(ordered, prepend=-1) > 0]
    return distinct


def _history_lengths(model: LanguageModel) -> Ints:
    states, lengths = np.arange(len(model.shorter)), np.zeros(len(model.shorter), np.int64)
    while states.any():
        lengths, states = lengths + (states > 0), model.shorter[states]
    return lengths


def _arcs_of(model: LanguageModel, states: Ints) -> tuple[Ints, Ints]:
    """Return for each arc of the states its state's index among them, and its token."""
    firsts, counts = model.first_arc[states], np.diff(model.first_arc)[states]
    rows = np.repeat(np.arange(len(states)), counts)
    return rows, model.arc_token[np.arange(len(rows)) + (firsts - counts.cumsum() + counts)[rows]]


@compiled
def _advance_all(model: LanguageModel, states: Ints, tokens: Ints) -> tuple[Floats, Ints]:
    scores, targets = np.empty(len(states)), np.empty(len(states), np.int64)
    for index in range(len(states)):
        scores[index], targets[index] = advance(model, states[index], tokens[index])
    return scores, targets

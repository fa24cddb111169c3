"""Search a lattice for its best path, and weigh that path against all the others in the beam."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrpipe.recognize.language import LanguageModel, advance
from ocrpipe.recognize.lattice.graph import Arcs, Lattice, Weights, skip_shares
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled
from ocrpipe.scripts.conventions import CLOSING, PLAIN

_BEAM_WIDTH = 7.0  # in log probability: past this, no context can save a path
_BEAM = 8
_SOFTENING = 0.7  # on paths' log probabilities, which count overlapping evidence twice


class Path(NamedTuple):
    """The glyphs of one reading of a line. Each array has an entry a glyph, from left to right."""

    candidates: Ints
    labels: Ints
    scores: Floats  # log probability, from the image alone
    after_space: Ints
    confidences: Floats  # the share of all readings that agree on it, and on the space before it


# A hypothesis is a slot in a node's beam, numbered node * _BEAM + slot. A step leads from one to
# a node and a state of the language model, by an arc or, with -1 for that, by skipping an atom.
_FROM, _NODE, _STATE, _ARC, _SPACE = range(5)


class Equivalences(NamedTuple):
    """Differences between two readings that are no cause for doubt. Both arrays are (units,)."""

    plain: Ints  # the same for units that typists choose between at will
    any_space: Mask  # whether a space before it is a matter of taste

    @classmethod
    def of(cls, units: Sequence[str]) -> "Equivalences":
        plain = [unit.translate(PLAIN) for unit in units]
        any_space = [each.startswith(tuple(CLOSING)) for each in plain]
        return cls(np.unique(plain, return_inverse=True)[1], np.array(any_space))


def best_path(
    lattice: Lattice,
    language: LanguageModel,
    weights: Weights,
    equivalences: Equivalences | None = None,
) -> Path:
    """Return the likeliest reading of a lattice, with a confidence for each of its glyphs.

    It is a beam search that weighs the arcs' scores, the spaces and the language model. Readings
    that differ only by `equivalences` do not lower each other's confidences.
    """
    if equivalences is None:
        tokens = np.arange(language.first_arc[1])
        equivalences = Equivalences(tokens, tokens < 0)
    arcs, skips = lattice.arcs, skip_shares(lattice.candidates.atoms).astype(float)
    steps, gains, winners, totals = _search(arcs, lattice.space_odds, skips, language, weights)
    endings = _endings(steps, winners, skips, language, weights)
    taken, after_space = _trace_back(steps, winners, int((totals + endings).argmax())).T
    shares = _shares(steps, winners, _SOFTENING * gains, _SOFTENING * endings)
    confidences = _agreement(steps, shares, arcs, taken.copy(), after_space.copy(), equivalences)
    return Path(
        arcs.candidate[taken], arcs.label[taken], arcs.score[taken], after_space, confidences
    )


@compiled
def _search(
    arcs: Arcs, space_odds: Floats, skips: Floats, language: LanguageModel, weights: Weights
) -> tuple[Ints, Floats, Ints, Floats]:
    """Run the beam search, and return the steps, their gains, the winners and the totals.

    The steps are all that were tried, as (steps, 5), and the gains are (steps,). For each
    hypothesis, the winners have its best step, or -1 if it has none, and the totals have its score.
    """
    nodes, space = len(skips) + 1, language.first_arc[1] - 2
    steps = np.empty((1 + _BEAM * (nodes + 2 * len(arcs.start)), 5), np.int64)
    gains = np.empty(len(steps))
    winners, totals = np.full(nodes * _BEAM, -1), np.full(nodes * _BEAM, -np.inf)
    states, last_stops = winners.copy(), winners.copy()

    def offer(index: int, step: tuple[int, int, int, int, int], gain: float, stop: int) -> int:
        """Record a step, offer its result to its node's beam, and return the next step's index.

        If it scores higher, the result replaces the hypothesis that has the same state of the
        language model, or else the worst one.
        """
        worst = step[_NODE] * _BEAM
        for rival in range(worst, worst + _BEAM):
            if states[rival] == step[_STATE]:
                worst = rival
                break
            if totals[rival] < totals[worst]:
                worst = rival
        total = gain + (totals[step[_FROM]] if index else 0.0)
        if total > totals[worst]:
            totals[worst], winners[worst] = total, index
            states[worst], last_stops[worst] = step[_STATE], stop
        row = steps[index]
        row[_FROM], row[_NODE], row[_STATE], row[_ARC], row[_SPACE] = step
        gains[index] = gain
        return index + 1

    count = offer(0, (-1, 0, advance(language, 0, space)[1], -1, 0), 0.0, -1)
    first = np.searchsorted(arcs.start, np.arange(nodes))
    for node in range(nodes - 1):
        floor = totals[node * _BEAM : (node + 1) * _BEAM].max() - _BEAM_WIDTH
        for here in range(node * _BEAM, (node + 1) * _BEAM):
            if totals[here] < floor:
                continue
            state, last_stop = states[here], last_stops[here]
            skip = skips[node] * (weights.skip_cost if last_stop >= 0 else weights.end_skip_cost)
            count = offer(count, (here, node + 1, state, -1, 0), -skip, last_stop)
            # A speck in a space splits it, so the widest part decides.
            odds = space_odds[last_stop : node + 1].max() if last_stop >= 0 else -99.0
            for spaced in range(2):
                base, context = -np.log1p(np.exp(-odds if spaced else odds)), state
                if totals[here] + base < floor:
                    continue
                if spaced:
                    score, context = advance(language, state, space)
                    base += weights.language * score + weights.space_bonus
                for arc in range(first[node], first[node + 1]):
                    score, after = advance(language, context, arcs.label[arc])
                    gain = base + arcs.score[arc] + weights.language * score + weights.glyph_bonus
                    stop = arcs.stop[arc]
                    count = offer(count, (here, stop, after, arc, spaced), gain, stop)
    return steps[:count], gains[:count], winners, totals


@compiled
def _endings(
    steps: Ints, winners: Ints, skips: Floats, language: LanguageModel, weights: Weights
) -> Floats:
    """Return the gain of ending the text at each hypothesis, with the rest of the ink unread."""
    line_break = language.first_arc[1] - 1
    endings, unread = np.full(len(winners), -np.inf), 0.0
    for node in range(len(skips), -1, -1):
        for here in range(node * _BEAM, (node + 1) * _BEAM):
            if winners[here] >= 0:
                score = advance(language, steps[winners[here], _STATE], line_break)[0]
                endings[here] = weights.language * score - weights.end_skip_cost * unread
        unread += skips[node - 1] if node else 0.0
    return endings


@compiled
def _trace_back(steps: Ints, winners: Ints, last: int) -> Ints:
    """Return the path that ends in the hypothesis `last`, as (glyphs, 2).

    A row has the glyph's arc, and then 1 if a space comes before it or else 0.
    """
    rows, count = np.empty((len(winners) // _BEAM, 2), np.int64), 0
    while last >= 0:
        step = steps[winners[last]]
        if step[_ARC] >= 0:
            rows[count] = step[_ARC:]
            count += 1
        last = step[_FROM]
    return rows[:count][::-1]


@compiled
def _shares(steps: Ints, winners: Ints, gains: Floats, endings: Floats) -> Floats:
    """Return each step's share of all paths, as (steps,), by the forward-backward algorithm."""
    targets = np.full(len(steps), -1)  # for a step that fell out of the beam
    before, after = np.full(len(winners), -np.inf), endings.copy()
    before[0] = 0.0
    for index in range(1, len(steps)):
        step = steps[index]
        for there in range(step[_NODE] * _BEAM, (step[_NODE] + 1) * _BEAM):
            if winners[there] >= 0 and steps[winners[there], _STATE] == step[_STATE]:
                targets[index] = there
                before[there] = np.logaddexp(before[there], before[step[_FROM]] + gains[index])
    shares = np.full(len(steps), -np.inf)
    for index in range(len(steps) - 1, 0, -1):
        if targets[index] >= 0:
            here, onward = steps[index, _FROM], gains[index] + after[targets[index]]
            after[here] = np.logaddexp(after[here], onward)
            shares[index] = before[here] + onward
    result: Floats = np.exp(shares - after[0])
    return result


@compiled
def _agreement(
    steps: Ints,
    shares: Floats,
    arcs: Arcs,
    taken: Ints,
    after_space: Ints,
    equivalences: Equivalences,
) -> Floats:
    """Return the share of all paths that agree with each glyph of the best path, as (glyphs,).

    A path that reads the same glyph from another cut agrees with it. A path that has a further
    glyph, which the best path left out, counts against the glyph before that one.
    """
    middles = (arcs.start[taken] + arcs.stop[taken]) // 2
    agreeing, omitted = np.zeros(len(taken)), np.zeros(len(taken))
    for index in np.flatnonzero((shares > 1e-5) & (steps[:, _ARC] >= 0) & (len(taken) > 0)):
        arc = steps[index, _ARC]
        glyph = np.searchsorted(middles, arcs.start[arc])
        is_between = glyph == len(taken) or middles[glyph] >= arcs.stop[arc]
        for near in (glyph, glyph - 1, glyph + 1):
            if not 0 <= near < len(taken):
                continue
            own, label = taken[near], arcs.label[arc]
            overlaps = arcs.start[own] < arcs.stop[arc] and arcs.start[arc] < arcs.stop[own]
            if overlaps and equivalences.plain[label] == equivalences.plain[arcs.label[own]]:
                is_spaced_alike = steps[index, _SPACE] == after_space[near]
                agreeing[near] += shares[index] * (is_spaced_alike or equivalences.any_space[label])
                break
        else:
            omitted[max(glyph - 1, 0)] += shares[index] * is_between
    confidences: Floats = np.minimum(agreeing, 1 - omitted).clip(0, 1)
    return confidences

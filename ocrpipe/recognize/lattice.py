"""The lattice of a line, in which every candidate is an arc, and the search for its best path."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ocrpipe.arrays import Floats, Ints, compiled
from ocrpipe.recognize.language import LanguageModel, advance
from ocrpipe.segment.atoms import Atoms
from ocrpipe.segment.candidates import Candidates

_CHOICES = 4  # labels kept for a candidate
# In log probability. Past these, no context can save a label or a path.
_HOPELESS = -8.0
_OUTCLASSED = 6.0
_BEAM_WIDTH = 7.0
_BEAM = 8
_GLYPH_MASS = 85.0  # inked pixels in a small letter


class Weights(NamedTuple):
    """How the kinds of evidence are traded off. Training sets them on held-out lines."""

    language: float = 0.3
    glyph_bonus: float = 1.5  # offsets the cost that each further glyph adds to a path
    space_bonus: float = 0.5
    skip_cost: float = 4.5  # of leaving a small letter's worth of ink unread, between glyphs
    end_skip_cost: float = 2.0  # the same at the line's ends, where dirt and ornament are


class Arcs(NamedTuple):
    """One entry for each plausible label of each candidate, sorted by `start`."""

    start: Ints
    stop: Ints
    candidate: Ints
    label: Ints
    score: Floats  # log probability


@dataclass(frozen=True)
class Lattice:
    candidates: Candidates
    arcs: Arcs
    space_odds: Floats  # (atoms,): log odds that a space comes before the atom

    @classmethod
    def of(cls, candidates: Candidates, scores: Floats, space_odds: Floats) -> "Lattice":
        """Keep the best few of `scores`, which is (candidates, units)."""
        labels, best = _best_choices(np.ascontiguousarray(scores))
        kept = (best > _HOPELESS) & (best > best[:, :1] - _OUTCLASSED)
        chosen = np.nonzero(kept)[0].copy()
        ends = candidates.start[chosen], candidates.stop[chosen]
        return cls(candidates, Arcs(*ends, chosen, labels[kept], best[kept]), space_odds)


class Path(NamedTuple):
    """One entry a glyph, from left to right."""

    candidates: Ints
    labels: Ints
    scores: Floats
    after_space: Ints


def skip_shares(atoms: Atoms) -> Floats:
    """What it costs to leave each atom unread, in units of `Weights.skip_cost`."""
    shares: Floats = 0.15 + np.minimum(atoms.mass / _GLYPH_MASS, 1.0)
    return shares


def best_path(lattice: Lattice, language: LanguageModel, weights: Weights) -> Path:
    found = lattice.candidates
    skips = skip_shares(found.atoms).astype(float)
    arcs = lattice.arcs
    steps = _search(arcs, lattice.space_odds, skips, language, weights)
    taken, after_space = steps[steps[:, 0] >= 0].T
    return Path(arcs.candidate[taken], arcs.label[taken], arcs.score[taken], after_space)


@compiled
def _best_choices(scores: Floats) -> tuple[Ints, Floats]:
    labels = np.zeros((len(scores), _CHOICES), np.int32)
    best = np.full((len(scores), _CHOICES), -np.inf, np.float32)
    for row in range(len(scores)):
        for label in range(scores.shape[1]):
            place = _CHOICES
            while place and scores[row, label] > best[row, place - 1]:
                place -= 1
                if place + 1 < _CHOICES:
                    best[row, place + 1] = best[row, place]
                    labels[row, place + 1] = labels[row, place]
                best[row, place], labels[row, place] = scores[row, label], label
    return labels, best


# A hypothesis is a total score and a row of these.
_STATE, _LAST_STOP, _FROM_NODE, _FROM_SLOT, _ARC, _SPACE = range(6)


@compiled
def _search(
    arcs: Arcs, space_odds: Floats, skips: Floats, language: LanguageModel, weights: Weights
) -> Ints:
    """Beam search over the boundaries between atoms. Returns an (arc, space) row a boundary."""
    nodes = len(skips) + 1
    line_break = language.first_arc[1] - 1
    space = line_break - 1
    totals = np.full((nodes, _BEAM), -np.inf)
    rows = np.full((nodes, _BEAM, 6), -1, np.int64)

    def offer(node: int, total: float, state: int, stop: int, step: tuple[int, ...]) -> None:
        """Put a hypothesis into a node's beam, in place of its twin or else of the worst."""
        worst = 0
        for slot in range(_BEAM):
            if rows[node, slot, _STATE] == state:
                worst = slot
                break
            if totals[node, slot] < totals[node, worst]:
                worst = slot
        if total > totals[node, worst]:
            totals[node, worst] = total
            rows[node, worst, _STATE], rows[node, worst, _LAST_STOP] = state, stop
            for field in range(4):
                rows[node, worst, _FROM_NODE + field] = step[field]

    totals[0, 0] = 0.0
    rows[0, 0, _STATE] = advance(language, advance(language, 0, line_break)[1], space)[1]
    first = np.searchsorted(arcs.start, np.arange(nodes))
    for node in range(nodes - 1):
        floor = totals[node].max() - _BEAM_WIDTH
        for slot in range(_BEAM):
            if totals[node, slot] < floor:
                continue
            state, last_stop = rows[node, slot, _STATE], rows[node, slot, _LAST_STOP]
            skip = skips[node] * (weights.skip_cost if last_stop >= 0 else weights.end_skip_cost)
            offer(node + 1, totals[node, slot] - skip, state, last_stop, (node, slot, -1, 0))
            # A speck in a space splits it, so the widest part decides.
            odds = space_odds[last_stop : node + 1].max() if last_stop >= 0 else -99.0
            for spaced in range(2):
                base = totals[node, slot] - np.log1p(np.exp(-odds if spaced else odds))
                if base < floor:
                    continue
                context = state
                if spaced:
                    score, context = advance(language, state, space)
                    base += weights.language * score + weights.space_bonus
                for arc in range(first[node], first[node + 1]):
                    score, after = advance(language, context, arcs.label[arc])
                    total = base + arcs.score[arc] + weights.language * score + weights.glyph_bonus
                    offer(arcs.stop[arc], total, after, arcs.stop[arc], (node, slot, arc, spaced))
    return _best_ending(totals, rows, skips, language, weights)


@compiled
def _best_ending(
    totals: Floats, rows: Ints, skips: Floats, language: LanguageModel, weights: Weights
) -> Ints:
    """The text may end at any boundary, leaving the rest of the ink unread."""
    line_break = language.first_arc[1] - 1
    best, node, slot = -np.inf, 0, 0
    for end in range(len(totals)):
        unread = weights.end_skip_cost * skips[end:].sum()
        for each in range(_BEAM):
            if totals[end, each] - unread > best:
                ending = (
                    weights.language * advance(language, rows[end, each, _STATE], line_break)[0]
                )
                if totals[end, each] - unread + ending > best:
                    best, node, slot = totals[end, each] - unread + ending, end, each
    steps = np.full((len(rows), 2), -1, np.int64)
    while node > 0:
        row = rows[node, slot]
        steps[node, 0], steps[node, 1] = row[_ARC], row[_SPACE]
        node, slot = row[_FROM_NODE], row[_FROM_SLOT]
    return steps

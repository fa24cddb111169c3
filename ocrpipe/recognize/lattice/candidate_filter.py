"""Spare the feature network the candidates that no good division of their line would use.

A line has some ten candidates for each glyph. The candidate filter, a tiny network, guesses the
odds that each is a glyph. The feature network then judges those that lie on a nearly best path.
Where it disagrees with the guess, other paths become the best, and their candidates are judged in
turn.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ocrpipe.networks.graph import Network
from ocrpipe.recognize.lattice.graph import skip_shares
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.candidates import Candidates

# In log odds.
SHUT_OUT = 4.0  # against being a glyph: beyond it, a candidate is not classified
_HOPELESS = 7.0  # the same for a guess, which may be some way off
_BEHIND = 6.0  # behind the best path, which units and language cannot make up for
_BONUS = 2.0  # for each glyph: a small one is the likelier to be classified with confidence
_ROUNDS = 3


class NetworkOutput(NamedTuple):
    """The feature network's inputs and outputs for some candidates, with a row for each.

    `odds` has the log odds that each is a glyph, and `places` has its learned features, which are a
    point on the unit sphere.
    """

    odds: Floats
    gradients: Floats  # its inputs
    places: Floats


class FilteredCandidates(NamedTuple):
    """The candidates of one line that may be glyphs, with their rows of a `NetworkOutput`."""

    odds: Floats  # of all a line's candidates: judged, or else guessed
    passed: Ints  # those that may be glyphs. The rest has an entry for each
    gradients: Floats
    places: Floats


def filter_candidates(
    lines: list[Candidates],
    described: Iterable[Floats],
    candidate_filter: Network,
    judge: Callable[[Floats], NetworkOutput],
    skip_cost: float,
) -> list[FilteredCandidates]:
    """Return, for each line, the candidates that lie on a nearly best path and may be glyphs.

    `described` has each line's (candidates, features), and `judge` runs the feature network on such
    rows. The lines are laid end to end, so that each round is one large matrix product.
    """
    guesses, parts = [], []
    for features in described:
        guesses.append(candidate_filter.run(features)[:, 0])
        parts.append(features.compress(guesses[-1] > -_HOPELESS, axis=0))
    features, all_odds = np.concatenate(parts), np.concatenate(guesses)
    hopeful = np.flatnonzero(all_odds > -_HOPELESS)
    first_atoms = np.cumsum([0, *(len(line.atoms) for line in lines)])
    first_candidates = np.cumsum([0, *map(len, lines)])
    shifts = first_atoms[:-1].repeat(np.diff(first_candidates))
    start = (np.concatenate([line.start for line in lines]) + shifts)[hopeful]
    stop = (np.concatenate([line.stop for line in lines]) + shifts)[hopeful]
    skips = np.float32(skip_cost) * np.concatenate([skip_shares(line.atoms) for line in lines])

    odds, row_of, rounds = all_odds[hopeful], np.full(len(hopeful), -1), list[NetworkOutput]()
    for _ in range(_ROUNDS):
        new = np.flatnonzero((shortfalls(start, stop, odds, skips) < _BEHIND) & (row_of < 0))
        if rounds and not len(new):
            break
        row_of[new] = sum(len(each.odds) for each in rounds) + np.arange(len(new))
        rounds.append(judge(features.take(new, axis=0)))
        odds[new] = rounds[-1].odds

    all_odds[hopeful] = odds
    kept = np.flatnonzero((row_of >= 0) & (odds > -SHUT_OUT))
    _, gradients, places = (
        np.concatenate(each)[row_of[kept]] for each in zip(*rounds, strict=True)
    )
    passed = hopeful[kept]
    owns = pairwise(np.searchsorted(passed, first_candidates).tolist())
    return [
        FilteredCandidates(all_odds[first:last], passed[a:b] - first, gradients[a:b], places[a:b])
        for (first, last), (a, b) in zip(pairwise(first_candidates), owns, strict=True)
    ]


@compiled
def shortfalls(start: Ints, stop: Ints, odds: Floats, skips: Floats) -> Floats:
    """Return how far the best path through each candidate is behind the best path of all.

    `start`, `stop`, `odds` and the result are (candidates,), sorted by `start`. A path may skip an
    atom, at its cost in `skips`, which is (atoms,).
    """
    before, after = np.full((2, len(skips) + 1), -np.inf)
    before[0] = after[-1] = 0.0
    gains, index = np.empty(len(odds)), 0
    for node in range(len(skips)):
        before[node + 1] = max(before[node + 1], before[node] - skips[node])
        while index < len(start) and start[index] == node:
            gains[index] = _BONUS + min(odds[index], 0) - np.log(1 + np.exp(-abs(odds[index])))
            before[stop[index]] = max(before[stop[index]], before[node] + gains[index])
            index += 1
    behind = np.empty(len(odds))
    for node in range(len(skips) - 1, -1, -1):
        after[node] = after[node + 1] - skips[node]
        while index and start[index - 1] == node:
            index -= 1
            onward = gains[index] + after[stop[index]]
            after[node], behind[index] = (
                max(after[node], onward),
                before[-1] - before[node] - onward,
            )
    return behind

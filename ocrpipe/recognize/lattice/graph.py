"""The lattice of a line, in which each plausible label of each candidate is an arc."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.atoms import Atoms
from ocrpipe.segment.candidates import Candidates

_CHOICES = 4  # labels kept for a candidate
# In log probability. Past these, no context can save a label.
_HOPELESS = -8.0
_OUTCLASSED = 6.0
_GLYPH_MASS = 85.0  # inked pixels in a small letter


class Weights(NamedTuple):
    """How the search trades off the kinds of evidence. Training sets them on held-out lines."""

    language: float = 0.3
    glyph_bonus: float = 1.5  # offsets the cost that each further glyph adds to a path
    space_bonus: float = 0.5
    skip_cost: float = 4.5  # of leaving a small letter's worth of ink unread, between glyphs
    end_skip_cost: float = 2.0  # the same at the line's ends, where dirt and ornament are


class Arcs(NamedTuple):
    """The arcs of a lattice: one entry for each plausible label of each candidate.

    An arc covers the atoms from `start` up to, but not including, `stop`. Arcs are sorted by
    `start`.
    """

    start: Ints
    stop: Ints
    candidate: Ints
    label: Ints
    score: Floats  # log probability


@dataclass(frozen=True)
class Lattice:
    """All the plausible ways to read one line, as arcs between the boundaries of its atoms."""

    candidates: Candidates
    arcs: Arcs
    space_odds: Floats  # (atoms,): log odds that a space comes before the atom

    @classmethod
    def of(cls, candidates: Candidates, scores: Floats, space_odds: Floats) -> "Lattice":
        """Build a lattice from the best few labels of each candidate.

        `scores` has log probabilities, as (candidates, units).
        """
        labels, best = _best_choices(np.ascontiguousarray(scores))
        kept = (best > _HOPELESS) & (best > best[:, :1] - _OUTCLASSED)
        chosen = np.nonzero(kept)[0].copy()
        ends = candidates.start[chosen], candidates.stop[chosen]
        return cls(candidates, Arcs(*ends, chosen, labels[kept], best[kept]), space_odds)


def skip_shares(atoms: Atoms) -> Floats:
    """Return the cost of leaving each atom unread, as (atoms,) multiples of `Weights.skip_cost`.

    A faint atom costs less, since a speck differs from a full stop in little else.
    """
    shares: Floats = (0.15 + np.minimum(atoms.mass / _GLYPH_MASS, 1.0)) * atoms.darkness
    return shares


@compiled
def _best_choices(scores: Floats) -> tuple[Ints, Floats]:
    """Return each row's best labels and their scores, best first, both as (rows, _CHOICES)."""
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

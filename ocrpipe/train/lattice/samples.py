"""Turn aligned lines into labelled samples: glyphs, not-a-glyph candidates, and gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ocrpipe.features.projection import Projection
from ocrpipe.features.spans import LineGradients
from ocrpipe.recognize.lattice.candidate_features import describe_candidates, describe_gaps
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Samples
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.segment.candidates import Candidates, find_candidates
from ocrpipe.train.distort import distort
from ocrpipe.train.lattice.align import MISSING, TrainingLine

_NEGATIVES_PER_GLYPH = 3
_LEAST_APPEAL = 0.02
_MOSTLY = 0.6
_SAME_EDGE = 2.0  # columns: a candidate whose edges are this near a glyph's is not a negative


@dataclass(frozen=True)
class AlignedLine:
    """A training line, with the candidate that each unit of its text was matched with."""

    line: TrainingLine
    path: Ints  # each unit's candidate, or MISSING
    # How much each candidate looked like a glyph to an earlier model, from 0 to 1.
    hard_negative_odds: Floats | None = None
    is_partial: bool = False  # whether ink that is not on the path may still be glyphs

    @property
    def glyphs(self) -> tuple[Candidates, Ints]:
        """The candidates that were matched with units, and their labels."""
        found = self.path != MISSING
        return self.line.candidates.select(self.path[found]), self.line.labels[found]


def line_samples(
    lines: list[AlignedLine],
    projection: Projection,
    widest: int,
    copies: int,
    seed: int,
    first: int = 0,
) -> Samples:
    """Return labelled samples from the lines and from `copies` distorted copies of each.

    `first` is the index of the first line among all lines, so that a line's distortions do not
    depend on its batch.
    """
    parts = [Samples.none(projection)]
    for index, line in enumerate(lines, first):
        for chosen, labels in labelled_candidates(line, widest, copies, [seed, index]):
            features = projection(describe_candidates(chosen))
            parts.append(Samples(features.astype(np.float16), labels.astype(np.int32)))
    return Samples.joined(parts)


def labelled_candidates(
    aligned: AlignedLine, widest: int, copies: int, seed: list[int]
) -> Iterator[tuple[Candidates, Ints]]:
    """Yield candidates and their labels, for the line itself and for `copies` distortions of it.

    They are the glyphs, and a few wrong candidates a glyph with the label `NOT_A_GLYPH`. A
    distorted line is cut afresh, and its candidates are labelled by where the glyphs went.
    """
    rng = np.random.default_rng(seed)
    original = aligned.line.candidates
    found = aligned.path != MISSING
    spans = np.column_stack([original.left, original.right])
    for copy in range(copies + 1):
        candidates, moved = original, spans
        if copy:
            pixels, edges = distort(original.pixels, rng)
            candidates, moved = find_candidates(pixels, widest), edges[spans]
        if not len(candidates) or not found.any():
            continue
        offsets = _edge_offsets(candidates, moved[aligned.path[found]])
        has_twin = offsets.min(axis=0) <= _SAME_EDGE + 0.5
        glyphs = offsets.argmin(axis=0)[has_twin]
        is_negative = offsets.min(axis=1) > _SAME_EDGE
        is_negative[glyphs] = False
        if aligned.is_partial:
            is_negative &= _covered(candidates, moved[aligned.path[found]]) >= _MOSTLY
        appeal = _appeal(candidates, moved, aligned.hard_negative_odds)
        negatives = _draw(is_negative, appeal, _NEGATIVES_PER_GLYPH * len(glyphs), rng)
        chosen = candidates.select(np.concatenate([glyphs, negatives]))
        labels = [aligned.line.labels[found][has_twin], np.full(len(negatives), NOT_A_GLYPH)]
        yield chosen, np.concatenate(labels)


def gap_samples(aligned: AlignedLine) -> tuple[Floats, Mask]:
    """Return the features of the gaps between neighbouring glyphs, and whether each is a space.

    The results are (gaps, features) and (gaps,).
    """
    found, path = aligned.line.candidates, aligned.path
    before, after = path[:-1], path[1:]
    adjoin = (before != MISSING) & (after != MISSING) & (found.stop[before] == found.start[after])
    gaps = describe_gaps(found.atoms, LineGradients(found.pixels))
    return gaps[found.start[after[adjoin]]], aligned.line.after_space[1:][adjoin]


def _edge_offsets(candidates: Candidates, spans: Floats) -> Floats:
    """Return how many columns each candidate is off each span, as (candidates, spans).

    That is the distance between their left edges or their right edges, whichever is greater.
    """
    left = np.abs(candidates.left[:, None] - spans[:, 0])
    right = np.abs(candidates.right[:, None] - spans[:, 1])
    offsets: Floats = np.maximum(left, right) + 0.01 * (left + right)
    return offsets


def _covered(candidates: Candidates, spans: Floats) -> Floats:
    """Return the share of each candidate's columns that lie within the spans, as (candidates,)."""
    left, right = candidates.left[:, None], candidates.right[:, None]
    overlaps = (np.minimum(right, spans[:, 1]) - np.maximum(left, spans[:, 0])).clip(min=0)
    shares: Floats = (overlaps / (right - left)).sum(axis=1)
    return shares


def _appeal(candidates: Candidates, spans: Floats, hard_negative_odds: Floats | None) -> Floats:
    """Return each candidate's weight in the draw of negative samples, as (candidates,).

    Hard negatives weigh more: a wrong candidate teaches most if an earlier model took it for a
    glyph.
    """
    appeal = np.full(len(candidates), _LEAST_APPEAL)
    if hard_negative_odds is not None and (tempting := hard_negative_odds > _LEAST_APPEAL).any():
        near = _edge_offsets(candidates, spans[tempting]) <= _SAME_EDGE
        appeal += (near * hard_negative_odds[tempting]).max(axis=1)
    return appeal


def _draw(allowed: Mask, appeal: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return up to `count` different indices of `allowed` candidates, drawn by their `appeal`."""
    rows = np.flatnonzero(allowed)
    return rows[np.argsort(rng.exponential(size=len(rows)) / appeal[rows])[:count]]

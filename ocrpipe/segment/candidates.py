"""Merge runs of atoms into glyph candidates: every way in which a line might be divided."""

from dataclasses import dataclass

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.atoms import Atoms, cut_atoms

_WIDEST_BREAK = 11  # pixels: a broken stroke or a double quote, but not a space between words


@dataclass(frozen=True)
class Candidates:
    """The glyph candidates of one line, sorted by `start`.

    Each is the atoms from `start` up to `stop`, and covers the columns from `left` up to `right`.
    """

    pixels: Floats  # the normalized line
    atoms: Atoms
    start: Ints
    stop: Ints
    left: Ints
    right: Ints

    def __len__(self) -> int:
        return len(self.start)

    def select(self, chosen: Ints | Mask) -> "Candidates":
        """Return only the candidates that `chosen` picks, by index or by mask."""
        parts = (part[chosen] for part in (self.start, self.stop, self.left, self.right))
        return Candidates(self.pixels, self.atoms, *parts)


def find_candidates(pixels: Floats, widest: int) -> Candidates:
    """Cut a normalized line into atoms, and return each run of them that might be one glyph.

    `pixels` is (ROWS, columns). A run of several atoms is at most `widest` columns wide.
    """
    atoms = cut_atoms(pixels)
    # Pieces are seldom under five columns wide, so more atoms than this would be specks.
    most = max(1, widest // 5)
    return Candidates(pixels, atoms, *_runs(atoms.left, atoms.right, atoms.gaps, widest, most))


@compiled
def _runs(lefts: Ints, rights: Ints, gaps: Floats, widest: int, most: int) -> Ints:
    """Return the start, stop, left and right of every candidate, as (4, candidates)."""
    table, count = np.empty((4, len(lefts) * most), np.int32), 0
    for start in range(len(lefts)):
        left, right = lefts[start], rights[start]
        for last in range(start, min(start + most, len(lefts))):
            left, right = min(left, lefts[last]), max(right, rights[last])
            if last > start and (right - left > widest or gaps[last, 0] > _WIDEST_BREAK):
                break
            table[0, count], table[1, count] = start, last + 1
            table[2, count], table[3, count] = left, right
            count += 1
    return table[:, :count].copy()

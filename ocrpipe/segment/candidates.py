"""Merge runs of atoms into glyph candidates: every way in which a line might be divided."""

from dataclasses import dataclass

import numpy as np

from ocrpipe.arrays import Floats, Ints, Mask
from ocrpipe.segment.atoms import Atoms, cut_atoms

_WIDEST_BREAK = 11  # pixels: a broken stroke or a double quote, but not a space between words


@dataclass(frozen=True)
class Candidates:
    """Runs of atoms from `start` up to `stop`, sorted by `start`, and their columns."""

    pixels: Floats  # the normalized line
    atoms: Atoms
    start: Ints
    stop: Ints
    left: Ints
    right: Ints

    def __len__(self) -> int:
        return len(self.start)

    def select(self, chosen: Ints | Mask) -> "Candidates":
        parts = (part[chosen] for part in (self.start, self.stop, self.left, self.right))
        return Candidates(self.pixels, self.atoms, *parts)


def find_candidates(pixels: Floats, widest: int) -> Candidates:
    """All runs of atoms that are at most `widest` columns wide."""
    atoms = cut_atoms(pixels)
    start = np.arange(len(atoms))
    stop, left, right = start + 1, atoms.left, atoms.right
    runs = [np.stack([start, stop, left, right])]
    # Pieces are seldom under five columns wide, so more atoms than this would be specks.
    for _ in range(widest // 5 - 1):
        following = np.minimum(stop, len(atoms) - 1)
        left = np.minimum(left, atoms.left[following])
        right = np.maximum(right, atoms.right[following])
        grows = (stop < len(atoms)) & (right - left <= widest)
        grows &= atoms.gaps[following, 0] <= _WIDEST_BREAK
        start, stop, left, right = start[grows], stop[grows] + 1, left[grows], right[grows]
        runs.append(np.stack([start, stop, left, right]))
    table = np.concatenate(runs, axis=1).astype(np.int32)
    return Candidates(pixels, atoms, *np.ascontiguousarray(table[:, np.lexsort(table[1::-1])]))

"""Force a line's candidates to spell its text, which labels glyphs without anyone marking them."""

from dataclasses import dataclass

import numpy as np

from ocrpipe.groundtruth.pairing import PairedLine
from ocrpipe.recognize.lattice.graph import skip_shares
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled
from ocrpipe.scripts import SPACE
from ocrpipe.segment.candidates import Candidates, find_candidates

MISSING = -1  # in place of a candidate, for a unit that has no ink
_SKIP_COST = 8.0
_MISSING_COST = 14.0
_SPACE_EVIDENCE = 3.0  # the most that a gap may say for or against a space, in log odds


@dataclass(frozen=True, eq=False)
class TrainingLine:
    """A line's candidates and the units that they must spell."""

    paired: PairedLine
    candidates: Candidates
    labels: Ints  # one a unit, without the spaces
    after_space: Mask

    @classmethod
    def of(
        cls, paired: PairedLine, units: list[str], label_of: dict[str, int], widest: int
    ) -> "TrainingLine":
        """Find the candidates of a paired line, and turn the `units` of its text into labels."""
        printed = [index for index, unit in enumerate(units) if unit != SPACE]
        return cls(
            paired,
            find_candidates(paired.pixels, widest),
            np.array([label_of[units[index]] for index in printed]),
            np.array([index > 0 and units[index - 1] == SPACE for index in printed]),
        )

    @property
    def transcribed_atoms(self) -> Mask:
        """For each atom, whether it lies in the part of the line that the text covers."""
        atoms = self.candidates.atoms
        transcribed: Mask = self.paired.transcribed[(atoms.left + atoms.right) // 2]
        return transcribed


def spell(labels: Ints, after_space: Mask, space: int) -> list[int]:
    """Return the labels as a list, with the label `space` between words."""
    tokens: list[int] = np.insert(labels, np.flatnonzero(after_space), space).tolist()
    return tokens


def align(line: TrainingLine, scores: Floats) -> Ints:
    """Return the candidate of each of the line's units, or `MISSING`, on the best path.

    `scores` is (candidates, the line's units).
    """
    found = line.candidates
    skips = _SKIP_COST * skip_shares(found.atoms) * line.transcribed_atoms
    spacing = _space_odds(line)[found.start, None] * np.where(line.after_space, 0.5, -0.5)
    spacing[:, 0] = 0
    total = (scores + spacing - _SPACE_EVIDENCE / 2).astype(np.float32)
    return force_path(found.start, found.stop, total, skips.astype(np.float32), _MISSING_COST)


def _space_odds(line: TrainingLine) -> Floats:
    """Return the log odds of a space before each atom, as (atoms,).

    A line with n spaces most likely has them at its n widest gaps.
    """
    gaps = line.candidates.atoms.gaps[:-1].mean(axis=1)
    widest = np.sort(gaps[line.transcribed_atoms][1:])[::-1]
    spaces = int(line.after_space.sum())
    if not 0 < spaces < len(widest):
        return np.zeros(len(gaps))
    threshold = max((widest[spaces - 1] + widest[spaces]) / 2, 1.0)
    odds: Floats = _SPACE_EVIDENCE * np.tanh(1.5 * (gaps - threshold) / threshold)
    return odds


@compiled
def force_path(start: Ints, stop: Ints, scores: Floats, skips: Floats, missing_cost: float) -> Ints:
    """Return each unit's candidate, or `MISSING`, on the best path that spells the units.

    `scores` is (candidates, units), and `skips` has the cost of skipping each atom. It is a Viterbi
    search over (atoms used, units spelled), in which a step takes a candidate, skips an atom, or
    leaves a unit missing.
    """
    atoms, units = len(skips), scores.shape[1]
    skipped = -2
    best = np.full((atoms + 1, units + 1), -np.inf)
    step = np.full((atoms + 1, units + 1), MISSING, np.int32)
    best[0, 0] = 0.0
    arc = 0
    for node in range(atoms + 1):
        for unit in range(units + 1):
            if node and best[node - 1, unit] - skips[node - 1] > best[node, unit]:
                best[node, unit], step[node, unit] = best[node - 1, unit] - skips[node - 1], skipped
            if unit and best[node, unit - 1] - missing_cost > best[node, unit]:
                best[node, unit], step[node, unit] = best[node, unit - 1] - missing_cost, MISSING
        while arc < len(start) and start[arc] == node:
            for unit in range(units):
                total = best[node, unit] + scores[arc, unit]
                if total > best[stop[arc], unit + 1]:
                    best[stop[arc], unit + 1], step[stop[arc], unit + 1] = total, arc
            arc += 1
    path = np.full(units, MISSING, np.int64)
    node, unit = atoms, units
    while unit:
        taken = step[node, unit]
        if taken == skipped:
            node -= 1
        else:
            unit -= 1
            path[unit] = taken
            node = node if taken == MISSING else start[taken]
    return path

"""Make aligned training lines from a font.

The typeset pages pass through the same stages as a scan, so that a model learns to live with those
stages' faults.
"""

import numpy as np

from ocrpipe.groundtruth.pairing import PairedLine
from ocrpipe.recognize.pipeline import lay_out
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates, find_candidates
from ocrpipe.segment.normalize import LineImage, normalize_lines
from ocrpipe.train.fonts.font import Font
from ocrpipe.train.fonts.typeset import typeset
from ocrpipe.train.fonts.wear import wear
from ocrpipe.train.lattice.align import MISSING, TrainingLine, force_path
from ocrpipe.train.lattice.samples import AlignedLine

_SIZE_ERROR = 0.05  # a page's scale depends on its typeface and its text
_LEAST_OVERLAP = 0.35  # between a candidate's ink and its unit's, as a share of both together
_LEAST_FOUND = 0.8  # of a line's units


def printed_lines(
    lines: list[list[str]],
    font: Font,
    script: Script,
    label_of: dict[str, int],
    rng: np.random.Generator,
) -> list[AlignedLine]:
    """Typeset `lines` of words as one worn page, and return the lines found on it, aligned.

    A line is left out if too few of its units match a candidate.
    """
    clean_page = typeset(lines, font, script, rng)
    if not clean_page.units:
        return []
    grey, owners = wear(clean_page.coverage, clean_page.owners, rng)
    aligned = []
    spread = script.spread * np.exp(rng.normal(0, _SIZE_ERROR))
    for image in normalize_lines(lay_out(grey, "page").lines, spread):
        candidates = find_candidates(image.pixels, script.widest)
        ink = _ink_by_atom(image, candidates, owners, len(clean_page.units))
        row = (
            np.searchsorted(clean_page.line_starts, ink[:, 1:].sum(axis=0).argmax(), side="right")
            - 1
        )
        own = slice(clean_page.line_starts[row], clean_page.line_starts[row + 1])
        path = _best_overlaps(candidates, ink.sum(axis=1), ink[:, 1:][:, own])
        if len(path) and (path != MISSING).mean() >= _LEAST_FOUND:
            everywhere = np.ones(image.pixels.shape[1], bool)
            paired = PairedLine("a rendered line", image.pixels, "", everywhere)
            labels = np.array([label_of[unit] for unit in clean_page.units[own]])
            after_space = np.array([False, *clean_page.starts_word[own][1:]])
            line = TrainingLine(paired, candidates, labels, after_space)
            aligned.append(AlignedLine(line, path))
    return aligned


def _ink_by_atom(image: LineImage, candidates: Candidates, owners: Ints, units: int) -> Ints:
    """Count each atom's pixels by the unit that they came from, as (atoms, 1 + units).

    The first column counts those that came from no unit.
    """
    rows, columns = np.nonzero(candidates.atoms.labels)
    x, y = (
        image.to_scan(columns, rows).round().astype(int).clip(0, np.array(owners.shape)[::-1] - 1).T
    )
    cells = (candidates.atoms.labels[rows, columns] - 1) * (units + 1) + owners[y, x]
    return np.bincount(cells, minlength=len(candidates.atoms) * (units + 1)).reshape(-1, units + 1)


def _best_overlaps(candidates: Candidates, sizes: Ints, ink: Ints) -> Ints:
    """Return each unit's candidate, or `MISSING`, on the path that best overlaps the units' ink."""

    def over_candidates(values: Ints) -> Floats:
        sums = np.insert(values.cumsum(axis=0), 0, 0, axis=0)
        runs: Floats = sums[candidates.stop] - sums[candidates.start]
        return runs

    shared = over_candidates(ink)
    overlaps = shared / (over_candidates(sizes)[:, None] + ink.sum(axis=0) - shared + 1e-6)
    gains = (overlaps - _LEAST_OVERLAP).astype(np.float32)
    return force_path(candidates.start, candidates.stop, gains, np.zeros(len(ink), np.float32), 0.0)

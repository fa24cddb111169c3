"""Make aligned training lines from a font.

The typeset pages pass through the same stages as a scan, so that a model learns to live with those
stages' faults.
"""

import cv2
import numpy as np

from ocrpipe.groundtruth.pairing import PairedLine
from ocrpipe.recognize.pipeline import lay_out
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.scripts import Script
from ocrpipe.segment.candidates import Candidates, find_candidates
from ocrpipe.segment.normalize import LineImage, normalize_lines
from ocrpipe.synthesis.fonts import Typeface
from ocrpipe.synthesis.owners import Owners
from ocrpipe.synthesis.typeset import Compositor
from ocrpipe.synthesis.wear import inked, scanned
from ocrpipe.train.lattice.align import MISSING, TrainingLine, force_path
from ocrpipe.train.lattice.samples import AlignedLine

_SIZE_ERROR = 0.05  # a page's scale depends on its typeface and its text
_LEAST_OVERLAP = 0.35  # between a candidate's ink and its unit's, as a share of both together
_LEAST_FOUND = 0.8  # of a line's units


def printed_lines(
    lines: list[list[str]],
    typeface: Typeface,
    script: Script,
    label_of: dict[str, int],
    rng: np.random.Generator,
) -> list[AlignedLine]:
    """Typeset `lines` of words as one worn page, and return the lines found on it, aligned.

    A line is left out if too few of its units match a candidate.
    """
    texts, known = [" ".join(words) for words in lines], Owners(script)
    page = Compositor(typeface, typeface, texts, rng).set_page(texts, known)
    if not known.units:
        return []
    grey = scanned(inked(page.coverage, rng), rng)
    # The ink has spread beyond its glyphs.
    grown = np.where(known.pixels, known.pixels, cv2.dilate(known.pixels, np.ones((5, 5), "B")))
    owners = cv2.resize(grown, grey.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    aligned = []
    spread = script.spread * np.exp(rng.normal(0, _SIZE_ERROR))
    for image in normalize_lines(lay_out(grey, "page").lines, spread):
        candidates = find_candidates(image.pixels, script.widest)
        ink = _ink_by_atom(image, candidates, owners, len(known.units))
        row = np.searchsorted(known.line_starts, ink[:, 1:].sum(axis=0).argmax(), side="right") - 1
        own = slice(known.line_starts[row], known.line_starts[row + 1])
        path = _best_overlaps(candidates, ink.sum(axis=1), ink[:, 1:][:, own])
        # A word may have other units within its line than alone, such as a mirrored bracket.
        is_spelled = all(unit in label_of for unit in known.units[own])
        if is_spelled and len(path) and (path != MISSING).mean() >= _LEAST_FOUND:
            everywhere = np.ones(image.pixels.shape[1], bool)
            paired = PairedLine("a rendered line", image.pixels, "", everywhere)
            labels = np.array([label_of[unit] for unit in known.units[own]])
            after_space = np.array([False, *known.starts_word[own][1:]])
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

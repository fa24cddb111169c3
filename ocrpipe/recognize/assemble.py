"""Turn a line's best path into the result model, in the scan's own pixels."""

from itertools import pairwise

import numpy as np

from ocrpipe.arrays import Ints
from ocrpipe.page import Box, Glyph, Line, Word
from ocrpipe.recognize.lattice import Path
from ocrpipe.recognize.model import Model
from ocrpipe.segment.candidates import Candidates
from ocrpipe.segment.normalize import ROWS, LineImage

_SURE_LENGTH = 8  # glyphs: dirt seldom reads as more, so longer lines get the benefit of the doubt
_BASELINE_STEP = 4 * ROWS


def explained_share(path: Path, candidates: Candidates) -> float:
    """How much of a line's ink was read, weighted by confidence."""
    mass = np.concatenate([[0], candidates.atoms.mass.cumsum()])
    read = mass[candidates.stop[path.candidates]] - mass[candidates.start[path.candidates]]
    return float((read * np.exp(path.scores)).sum() / max(mass[-1], 1))


def is_text(path: Path, explained: float, model: Model) -> bool:
    """False for a stain or an edge that was traced as a line: it reads badly, or only as dots."""
    letters = sum(any(map(str.isalnum, model.units[label])) for label in path.labels)
    if letters >= _SURE_LENGTH:
        return explained > 0.1
    return letters > 0 and explained > 0.35


def assemble_line(
    path: Path, candidates: Candidates, image: LineImage, model: Model, shape: tuple[int, ...]
) -> Line:
    runs = zip(candidates.start[path.candidates], candidates.stop[path.candidates], strict=True)
    parts = [candidates.atoms.boxes[start:stop] for start, stop in runs]
    boxes = np.array([[*part[:, :2].min(axis=0), *part[:, 2:].max(axis=0)] for part in parts])
    glyphs = [
        Glyph(model.units[label], Box(*box), confidence)
        for label, box, confidence in zip(
            path.labels,
            _boxes_on_scan(boxes, image, shape).tolist(),
            np.exp(path.scores).tolist(),
            strict=True,
        )
    ]
    starts = [0, *np.flatnonzero(path.after_space).tolist(), len(glyphs)]
    words = [glyphs[start:stop] for start, stop in pairwise(starts)]
    return Line(
        tuple(Word(model.script.to_text([g.text for g in word]), tuple(word)) for word in words),
        _baseline(boxes, image, shape),
    )


def _boxes_on_scan(boxes: Ints, image: LineImage, shape: tuple[int, ...]) -> Ints:
    corners = image.to_scan(boxes[:, [0, 2, 0, 2]], boxes[:, [1, 1, 3, 3]])
    size = np.array([shape[1], shape[0]])
    low = np.clip(np.floor(corners.min(axis=1)), 0, size - 1)
    return np.hstack([low, np.clip(np.ceil(corners.max(axis=1)), low + 1, size)]).astype(int)


def _baseline(boxes: Ints, image: LineImage, shape: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """Where most glyphs stand, which is one row of the straightened line."""
    left, right = boxes[:, 0].min(), boxes[:, 2].max()
    columns = np.linspace(left, right, 2 + (right - left) // _BASELINE_STEP)
    points = image.to_scan(columns, np.full(len(columns), np.median(boxes[:, 3])))
    return tuple((x, y) for x, y in points.clip(0, shape[::-1]).round().astype(int).tolist())

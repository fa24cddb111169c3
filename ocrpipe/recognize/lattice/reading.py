"""The lattice reader's reading of a line: its glyphs' boxes, features and confidences."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.layout.page_layout import LineInk
from ocrpipe.recognize.lattice.search import Path
from ocrpipe.recognize.protocols import LineReader
from ocrpipe.runtime.arrays import Floats, Ints, percentile
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.candidates import Candidates
from ocrpipe.segment.normalize import ROWS, LineImage

_LONG_LINE = 3 * ROWS  # inked columns
# A shape that the model has never seen may have no rival reading, and yet be wrong.
_STRANGENESS = 0.1  # the power of its probability that scales a glyph's confidence
_CONTAGION = 0.25  # the same for the glyph before it, with which it shares a cut and a context
_NEGLECT = 0.7  # lowers it beside unread ink: two thirds of an m make a faultless n
_CORNER_COLUMNS, _CORNER_ROWS = np.array([[0, 2, 0, 2], [1, 1, 3, 3]])  # of a box's four numbers


@dataclass(frozen=True)
class LatticeReading:
    """The best path through a line's candidates. `LineReading` documents its members."""

    reader: LineReader
    ink: LineInk
    image: LineImage
    candidates: Candidates
    candidate_features: Floats
    path: Path
    language: str = ""

    @property
    def labels(self) -> Ints:
        return self.path.labels

    @property
    def after_space(self) -> Ints:
        return self.path.after_space

    @cached_property
    def fit(self) -> float:
        """The share of the line's ink that was read, weighted by how well it matches."""
        mass, (starts, stops) = self.candidates.atoms.mass_before, self._spans
        read = mass[stops] - mass[starts]
        return float((read * np.exp(self.path.scores)).sum() / max(mass[-1], 1))

    @property
    def sureness(self) -> float:
        return float(self.path.confidences.mean())

    @property
    def is_long(self) -> bool:
        atoms = self.candidates.atoms
        return bool((atoms.right - atoms.left).sum() >= _LONG_LINE)

    def confidences(self) -> Floats:
        doubt = _STRANGENESS * self.path.scores - _NEGLECT * np.minimum(self._unread_beside(), 1)
        own = self.path.confidences * np.exp(doubt)
        confidences: Floats = own * np.concatenate([[1], own[:-1]]) ** _CONTAGION
        return confidences

    def features(self) -> Floats:
        return self.candidate_features[self.path.candidates]

    def glyph_corners(self) -> Floats:
        columns, rows = (self._boxes.take(each, axis=1) for each in (_CORNER_COLUMNS, _CORNER_ROWS))
        return self.image.to_scan(columns, rows)

    def baseline(self) -> tuple[float, int, int]:
        boxes = self._boxes
        return percentile(boxes[:, 3], 50), int(boxes[:, 0].min()), int(boxes[:, 2].max())

    @cached_property
    def _spans(self) -> tuple[Ints, Ints]:
        """The index of each glyph's first atom, and of the atom after its last, both (glyphs,)."""
        taken = self.path.candidates
        return self.candidates.start[taken], self.candidates.stop[taken]

    @cached_property
    def _boxes(self) -> Ints:
        return _joined_boxes(self.candidates.atoms.boxes, *self._spans)

    def _unread_beside(self) -> Floats:
        """Return the ink skipped on both sides of each glyph, as a share of a usual glyph's."""
        mass, (starts, stops) = self.candidates.atoms.mass_before, self._spans
        between = np.concatenate([[0], mass[starts[1:]] - mass[stops[:-1]], [0]])
        shares: Floats = (between[:-1] + between[1:]) / percentile(mass[stops] - mass[starts], 50)
        return shares


@compiled
def _joined_boxes(parts: Ints, starts: Ints, stops: Ints) -> Ints:
    """Return the box around each run of the boxes in `parts`, as (runs, 4)."""
    boxes = np.empty((len(starts), 4), np.int64)
    for index in range(len(starts)):
        for side in range(4):
            own = parts[starts[index] : stops[index], side]
            boxes[index, side] = own.min() if side < 2 else own.max()
    return boxes

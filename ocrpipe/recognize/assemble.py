"""Turn a line's best path into the result model, in the scan's own pixels."""

import math
from itertools import compress, pairwise

import cv2
import numpy as np

from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box, Glyph, Layout, Line, Point, Word
from ocrpipe.recognize.lattice.model import Model
from ocrpipe.recognize.lattice.search import Path
from ocrpipe.recognize.orientation import Decoded, fluency, mean_fit
from ocrpipe.runtime.arrays import Floats, Ints, Mask, compiled, percentile
from ocrpipe.scripts import SPACE
from ocrpipe.segment.atoms import Atoms
from ocrpipe.segment.normalize import MARGIN, ROWS, LineImage

_SURE_LENGTH = 8  # glyphs: dirt seldom reads as more, so longer lines get the benefit of the doubt
_TELLING_LINE = 3 * ROWS  # inked columns: less may be dirt, and says nothing about the model
# A shape that the model has never seen may have no rival reading, and yet be wrong.
_STRANGENESS = 0.1  # the power of its probability that scales a glyph's confidence
_CONTAGION = 0.25  # the same for the glyph before it, with which it shares a cut and a context
_NEGLECT = 0.7  # lowers it beside unread ink: two thirds of an m make a faultless n
_WELL_READ = 0.75  # fit
_PLAIN_FIT = 0.85  # such a line is text, fluent or not: it may be a row of numbers
_POOR_FIT, _POOR_FLUENCY = 0.2, 0.7
_BLOT = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (15, 15))  # two thirds of a small letter
_BASELINE_STEP = 4 * ROWS
_CORNER_COLUMNS, _CORNER_ROWS = np.array([[0, 2, 0, 2], [1, 1, 3, 3]])  # of a box's four numbers


def text_lines(lines: list[Decoded], model: Model, layout: Layout) -> list[Decoded]:
    is_text = np.array([_is_text(line, model, layout) for line in lines], bool)
    if layout != "line" and mean_fit([*compress(lines, is_text)]) >= _WELL_READ:
        # Long lines that are no text are a sign of a picture. Specks between lines are none.
        counts = is_text | [_is_telling(line) for line in lines]
        is_text[counts] &= ~_are_in_pictures([*compress(lines, counts)], is_text[counts], model)
    return list(compress(lines, is_text))


def _are_in_pictures(lines: list[Decoded], is_text: Mask, model: Model) -> Mask:
    """Among lines that read well: those that are unsure and nonsense, and poor ones amid them."""
    fits, fluencies = np.array([line.fit for line in lines]), np.ones(len(lines))
    is_unsure = ~is_text
    for index in np.flatnonzero(is_text):
        is_unsure[index] = fits[index] * lines[index].path.confidences.mean() <= 0.4
        if is_unsure[index] or fits[index] < _PLAIN_FIT:
            fluencies[index] = fluency([lines[index]], model)
    is_nonsense = ~is_text | (is_unsure & (fluencies <= 0.5))
    is_poor = is_nonsense | (fluencies < _POOR_FLUENCY) | (fits < _POOR_FIT)
    nonsense, poor = (np.convolve(each, np.ones(5))[2:-2] for each in (is_nonsense, is_poor))
    found: Mask = is_nonsense | (is_poor & (nonsense >= 1) & (poor >= 3))
    return found


def _is_text(line: Decoded, model: Model, layout: Layout) -> bool:
    """False for a stain or an edge that was traced as a line: it reads badly, or only as dots."""
    if layout == "line":
        return len(line.path.labels) > 0
    letters = sum(any(map(str.isalnum, model.units[label])) for label in line.path.labels.tolist())
    if letters < _SURE_LENGTH and _is_blotted(line.image):
        return False
    if line.image.is_note:  # margins also hold painted borders and the edges of other leaves
        return letters > 1 and line.fit > 0.55
    return letters > 0 and line.fit > (0.1 if letters >= _SURE_LENGTH else 0.35)


def _is_blotted(image: LineImage) -> bool:
    """Whether most of its ink is thicker than any stroke. To a model, a blot is a clogged o."""
    ink = (image.pixels > 0.5).view(np.uint8)
    return bool(cv2.morphologyEx(ink, cv2.MORPH_OPEN, _BLOT).sum() > 0.7 * ink.sum())


def page_fit(lines: list[Decoded], model: Model) -> float:
    telling = [line for line in lines if _is_telling(line)]
    fit = mean_fit(telling) if telling else 1.0
    # A table of numbers is not fluent, but its glyphs leave no doubt.
    return fit * max(fit, fluency(telling, model))


def _is_telling(line: Decoded) -> bool:
    atoms = line.seen.candidates.atoms
    return bool((atoms.right - atoms.left).sum() >= _TELLING_LINE) and not line.image.is_note


def line_units(line: Decoded, model: Model) -> list[str]:
    """With a `SPACE` between words."""
    glyphs = zip(line.path.labels, line.path.after_space, strict=True)
    return [unit for label, spaced in glyphs for unit in (*[SPACE] * spaced, model.units[label])]


def assemble_line(line: Decoded, model: Model, shape: tuple[int, ...]) -> Line:
    image, candidates, path = line.image, line.seen.candidates, line.path
    taken = candidates.start[path.candidates], candidates.stop[path.candidates]
    boxes = _joined_boxes(candidates.atoms.boxes, *taken)
    glyphs = [
        Glyph(model.units[label], Box(*box), confidence)
        for label, box, confidence in zip(
            path.labels.tolist(),
            _boxes_on_scan(boxes, image, shape).tolist(),
            _confidences(path, _unread_beside(candidates.atoms, *taken)).tolist(),
            strict=True,
        )
    ]
    starts = [0, *np.flatnonzero(path.after_space).tolist(), len(glyphs)]
    words = [glyphs[start:stop] for start, stop in pairwise(starts)]
    return Line(
        tuple(Word(model.script.to_text([g.text for g in word]), tuple(word)) for word in words),
        _baseline(boxes, image, shape),
    )


def trace_of(image: LineImage, line: int | None) -> LineTrace:
    ends = MARGIN, max(MARGIN + 1, image.length - MARGIN)
    spine = _along_row(image, ROWS / 2, *ends, 2 + image.length // _BASELINE_STEP)
    top, bottom = image.to_scan(np.array([MARGIN, MARGIN]), np.array([0, ROWS])).tolist()
    height = math.dist(top, bottom) / math.hypot(1, image.slant)
    return LineTrace(tuple(spine), round(height, 1), int(image.region), line)


def _along_row(image: LineImage, row: float, left: int, right: int, count: int) -> list[Point]:
    """Evenly spaced points on the scan."""
    columns = np.array([left + (right - left) * step / (count - 1) for step in range(count)])
    points = image.to_scan(columns, np.array([row] * count))
    return [(round(x), round(y)) for x, y in points.tolist()]


def _unread_beside(atoms: Atoms, starts: Ints, stops: Ints) -> Floats:
    """The ink that was skipped on both sides of each glyph, as a share of a usual glyph's."""
    mass = np.concatenate([[0], atoms.mass.cumsum()])
    between = np.concatenate([[0], mass[starts[1:]] - mass[stops[:-1]], [0]])
    shares: Floats = (between[:-1] + between[1:]) / percentile(mass[stops] - mass[starts], 50)
    return shares


def _confidences(path: Path, unread: Floats) -> Floats:
    own = path.confidences * np.exp(_STRANGENESS * path.scores - _NEGLECT * np.minimum(unread, 1))
    confidences: Floats = own * np.concatenate([[1], own[:-1]]) ** _CONTAGION
    return confidences


@compiled
def _joined_boxes(parts: Ints, starts: Ints, stops: Ints) -> Ints:
    """The box around each run of parts."""
    boxes = np.empty((len(starts), 4), np.int64)
    for index in range(len(starts)):
        for side in range(4):
            own = parts[starts[index] : stops[index], side]
            boxes[index, side] = own.min() if side < 2 else own.max()
    return boxes


def _boxes_on_scan(boxes: Ints, image: LineImage, shape: tuple[int, ...]) -> Ints:
    columns, rows = boxes.take(_CORNER_COLUMNS, axis=1), boxes.take(_CORNER_ROWS, axis=1)
    return _upright_boxes(image.to_scan(columns, rows), (shape[1], shape[0]))


@compiled
def _upright_boxes(corners: Floats, size: tuple[int, int]) -> Ints:
    """Around (boxes, corners, 2), inside the scan, and never empty."""
    boxes = np.empty((len(corners), 4), np.int64)
    for index in range(len(corners)):
        for axis in range(2):
            own = corners[index, :, axis]
            boxes[index, axis] = low = min(max(math.floor(own.min()), 0), size[axis] - 1)
            boxes[index, axis + 2] = min(max(math.ceil(own.max()), low + 1), size[axis])
    return boxes


def _baseline(boxes: Ints, image: LineImage, shape: tuple[int, ...]) -> tuple[Point, ...]:
    """Where most glyphs stand, which is one row of the straightened line."""
    left, right, row = int(boxes[:, 0].min()), int(boxes[:, 2].max()), percentile(boxes[:, 3], 50)
    points = _along_row(image, row, left, right, 2 + (right - left) // _BASELINE_STEP)
    return tuple((min(max(x, 0), shape[1]), min(max(y, 0), shape[0])) for x, y in points)

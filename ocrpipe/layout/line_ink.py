"""Give each line its own ink, with the marks above and below it and nothing of its neighbours."""

from collections.abc import Sequence

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.ridges import Ridge
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_CORE = np.float32(0.3 * TEXT_HEIGHT)  # ink this near a ridge is surely that line's
_REACH = 1.5 * TEXT_HEIGHT  # ink further than this from every ridge is nobody's
_INITIAL_STROKE = 0.3 * TEXT_HEIGHT  # lines that merely touch have a narrower neck
_EDGE = np.ones((5, 5), np.uint8)  # grey edges and hairlines lie just outside binarized strokes


class InkPool:
    """The ink of a sheet, which is shared out among lines. It notes which components they take."""

    def __init__(self, sheet: Sheet, components: Components, whole_ridges: bool = False) -> None:
        """`whole_ridges` keeps the ends of lines that are too faint to have components."""
        self._sheet, self.components, self._whole_ridges = sheet, components, whole_ridges
        self.is_taken = np.zeros(len(components.area), bool)

    def discard(self, runs: Ints) -> None:
        """Note that some ink is not the page's, so that it is not missed."""
        self.is_taken[runs[:, 3]] = True

    def crop(self, ridges: Sequence[Ridge], runs: Ints, overhang: float) -> list[LineInk | None]:
        """Return each ridge's line, or None if it has none of the runs.

        A line takes ink up to `overhang` pixels beyond its ridge's ends.
        """
        lines: list[LineInk | None] = [None] * len(ridges)
        order = sorted(range(len(ridges)), key=lambda index: ridges[index].middle[1])
        ordered = [ridges[index] for index in order]
        owned = _assign_ink(self.components, runs, ordered, overhang) if ridges else []
        for index, own in zip(order, owned, strict=True):
            if len(own):
                self.is_taken[own[:, 3]] = True
                lines[index] = _crop_line(self._sheet, own, ridges[index], self._whole_ridges)
        return lines


def _assign_ink(
    components: Components, runs: Ints, ridges: list[Ridge], overhang: float
) -> list[Ints]:
    """Return the runs of each ridge's line, which may lie so far beyond its ends."""
    rows, columns, component = runs[:, 0].copy(), (runs[:, 1] + runs[:, 2]) >> 1, runs[:, 3].copy()
    nearest, distance = np.zeros(len(rows), np.int32), np.full(len(rows), np.inf, np.float32)
    reaches = np.ceil(np.add([ridge.span for ridge in ridges], (-_REACH, _REACH)))
    bands = np.searchsorted(rows, reaches.astype(np.int32)).tolist()
    everywhere = np.arange(components.strokes.shape[1], dtype=float)
    for number, ridge in enumerate(ridges, 1):
        band, course = slice(*bands[number - 1]), ridge.y_at(everywhere)
        ends = ridge.x[0] - overhang, ridge.x[-1] + overhang
        _claim(rows[band], columns[band], course, *ends, number, nearest[band], distance[band])
    highest, lowest = _lines_spanned(component, nearest, distance, len(components.area))

    is_kept = distance < _REACH
    for joined in np.flatnonzero(lowest > highest).tolist():
        if _is_initial(components, joined, ridges[highest[joined] - 1 : lowest[joined]]):
            is_kept &= ~components.are_within(components.boxes[joined])[component]

    line = np.clip(nearest, highest.take(component), lowest.take(component)) * is_kept
    stops = np.bincount(line, minlength=len(ridges) + 1).cumsum()
    return np.split(runs.take(np.argsort(line, kind="stable"), axis=0), stops[:-1])[1:]


@compiled
def _claim(
    rows: Ints,
    columns: Ints,
    course: Floats,
    start: float,
    stop: float,
    number: int,
    nearest: Ints,
    distance: Floats,
) -> None:
    """Give a ridge the runs whose middles are nearer to it than to any before."""
    for run in range(len(rows)):
        x = columns[run]
        gap = abs(rows[run] - course[x])
        if gap < distance[run] and start < x < stop:
            nearest[run], distance[run] = number, gap


@compiled
def _lines_spanned(component: Ints, nearest: Ints, distance: Floats, count: int) -> Ints:
    """Return the highest and the lowest line of each component, as (2, components).

    A component in one line's core goes to it whole, with its ascenders and descenders. One in two
    cores joins two lines, and is cut between them. One in no core is a mark of the nearest.
    """
    spans, least = np.zeros((2, count), np.int32), np.full(count, np.inf, np.float32)
    for run in range(len(component)):
        own, line = component[run], nearest[run]
        if least[own] >= _CORE and distance[run] <= least[own]:
            spans[0, own], spans[1, own], least[own] = line, line, distance[run]
        elif distance[run] < _CORE:
            spans[0, own], spans[1, own] = min(spans[0, own], line), max(spans[1, own], line)
    return spans


def _is_initial(components: Components, index: int, ridges: list[Ridge]) -> bool:
    """Tell whether a component that spans these lines is a large initial at their start."""
    if not TEXT_HEIGHT < components.width[index] < 1.6 * components.height[index]:
        return False
    if components.left[index] > min(ridge.x[0] for ridge in ridges) + 2 * TEXT_HEIGHT:
        return False
    if components.right[index] > np.median([ridge.x[-1] for ridge in ridges]):
        return False  # it is a frame around them
    top, bottom = (int(ridge.y_at(components.right[index])) for ridge in (ridges[0], ridges[-1]))
    runs = components.strokes.runs
    own = runs[slice(*np.searchsorted(runs[:, 0], np.array([top, bottom], runs.dtype)))]
    own = own[own[:, 3] == index]
    necks = np.bincount(own[:, 0] - top, own[:, 2] - own[:, 1], max(bottom - top, 0))
    return bool(len(necks) and necks.min() >= _INITIAL_STROKE)


def _crop_line(sheet: Sheet, runs: Ints, ridge: Ridge, whole_ridge: bool) -> LineInk:
    first, last = int(runs[:, 1].min()), int(runs[:, 2].max())
    if whole_ridge:
        first, last = min(first, int(ridge.x[0])), max(last, int(ridge.x[-1]))
    own, top, left = _painted(runs, first, last, *sheet.strokes.shape)
    ink = sheet.strokes.crop(top, left, own.shape)
    pixels = _own_darkness(sheet.darkness, ink, own, cv2.dilate(own, _EDGE), top, left)
    return LineInk.along(ridge, pixels, (left, top), sheet.to_scan)


@compiled
def _painted(runs: Ints, first: int, last: int, height: int, width: int) -> tuple[Ints, int, int]:
    """Return the runs as pixels with a little room around them, and that crop's top and left."""
    top, left = max(0, runs[0, 0] - 3), max(0, first - 3)
    bottom, right = min(runs[-1, 0] + 4, height), min(last + 3, width)
    own = np.zeros((bottom - top, right - left), np.uint8)
    for run in range(len(runs)):
        y = np.uint32(runs[run, 0] - top)
        for x in range(np.uint32(runs[run, 1] - left), np.uint32(runs[run, 2] - left)):
            own[y, x] = 1
    return own, top, left


@compiled
def _own_darkness(darkness: Grey, ink: Mask, own: Ints, near: Ints, top: int, left: int) -> Grey:
    """Return the darkness of the line's strokes, and of what is near them and not another's.

    The masks are crops of `darkness`, from `top` and `left`.
    """
    kept = np.empty(own.shape, np.uint8)
    for y in range(len(own)):
        greys, inked = darkness[top + y, left:], ink[y].view(np.uint8)
        for x in range(own.shape[1]):
            is_kept = own[y, x] | (near[y, x] & (inked[x] ^ 1))
            kept[y, x] = greys[x] * is_kept
    return kept

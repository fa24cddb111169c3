"""Give each line its own ink, with the marks above and below it and nothing of its neighbours."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ocrpipe.arrays import Floats, Ints, Mask, compiled
from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.page import Layout
from ocrpipe.segment.columns import find_blocks
from ocrpipe.segment.components import Components
from ocrpipe.segment.regions import group_ridges, is_facing_page, is_written, split_notes
from ocrpipe.segment.ridges import Ridge, trace_ridges

_CORE = np.float32(0.3 * TEXT_HEIGHT)  # ink this near a ridge is surely that line's
_REACH = 1.5 * TEXT_HEIGHT  # ink further than this from every ridge is nobody's
_OVERHANG = 2 * TEXT_HEIGHT  # punctuation may lie this far past the last letter
_INITIAL_STROKE = 0.3 * TEXT_HEIGHT  # lines that merely touch have a narrower neck
_EDGE = np.ones((5, 5), np.uint8)  # grey edges and hairlines lie just outside binarized strokes


@dataclass(frozen=True)
class LineInk:
    """A crop of the sheet that holds one line."""

    darkness: Floats  # 0 to 1
    ridge: Floats  # the row of the ridge in each column
    to_scan: Floats  # (2, 3) affine map from (x, y) here to the scan's pixels
    region: int = 0
    is_note: bool = False


def find_lines(sheet: Sheet, layout: Layout = "page") -> list[LineInk]:
    """The lines in reading order; with the `line` layout, only the main one."""
    components = Components.of_sheet(sheet)
    letters = components.pixels(components.are_letters())
    lines: list[LineInk] = []
    for area, is_note in _areas(sheet, letters, layout):
        ridges = [each for each in trace_ridges(letters & area) if not is_note or is_written(each)]
        if not ridges:
            continue
        owners, boxes = _assign_ink(components, area, ridges)
        regions = group_ridges(ridges, is_note) + (lines[-1].region + 1 if lines else 0)
        main = max(range(len(ridges)), key=lambda index: ridges[index].weight)
        for index in [main] if layout == "line" else range(len(ridges)):
            left, top, right, bottom = boxes[index + 1].tolist()
            if right:
                extent = slice(top, bottom), slice(left, right)
                line = _crop_line(sheet, owners, index + 1, ridges[index], extent)
                if layout == "line" or not _is_rule(line):
                    lines.append(replace(line, region=int(regions[index]), is_note=is_note))
    return lines


def _areas(sheet: Sheet, letters: Mask, layout: Layout) -> list[tuple[Mask, bool]]:
    """Each column, and then its margins; and whether the area is a margin."""
    if layout == "line":
        return [(np.ones_like(letters), False)]
    areas = []
    for block in find_blocks(letters):
        body, margins = split_notes(letters, block)
        areas += [(body, False), *((margin, True) for margin in margins)]
    if len(areas) == 1:
        return areas
    return [each for each in areas if not is_facing_page(sheet, letters & each[0])]


def _assign_ink(components: Components, block: Mask, ridges: list[Ridge]) -> tuple[Ints, Ints]:
    """For each pixel, its line counted from 1, or 0; and by that number, the lines' boxes."""
    rows, columns, component = components.strokes.positions(components.are_text(), block)
    nearest, distance = np.zeros(len(rows), np.int32), np.full(len(rows), np.inf, np.float32)
    for number, ridge in enumerate(ridges, 1):
        band = slice(
            *np.searchsorted(
                rows, np.ceil([ridge.top - _REACH, ridge.bottom + _REACH]).astype(np.int32)
            )
        )
        course, ends = ridge.y_at(np.arange(block.shape[1])), (ridge.x[0], ridge.x[-1])
        _claim(rows[band], columns[band], course, *ends, number, nearest[band], distance[band])
    highest, lowest = _lines_spanned(component, nearest, distance, len(components.area))

    is_kept = distance < _REACH
    for joined in np.flatnonzero(lowest > highest).tolist():
        if _is_initial(components, joined, ridges[highest[joined] - 1 : lowest[joined]]):
            box = components.box(joined)
            is_kept &= ~components.are_within(box)[component]

    owners, boxes = np.zeros(block.shape, np.int32), np.zeros((len(ridges) + 1, 4), np.int32)
    line = np.clip(nearest, highest.take(component), lowest.take(component)) * is_kept
    _hand_out(rows, columns, line, owners, boxes)
    return owners, boxes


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
    """Give a ridge the pixels that are nearer to it than to any before."""
    for pixel in range(len(rows)):
        x = columns[pixel]
        gap = abs(rows[pixel] - course[x])
        if gap < distance[pixel] and start - _OVERHANG < x < stop + _OVERHANG:
            nearest[pixel], distance[pixel] = number, gap


@compiled
def _lines_spanned(component: Ints, nearest: Ints, distance: Floats, count: int) -> Ints:
    """(2, components): the highest and the lowest line of each.

    A component in one line's core goes to it whole, with its ascenders and descenders. One in two
    cores joins two lines, and is cut between them. One in no core is a mark of the nearest.
    """
    spans, least = np.zeros((2, count), np.int32), np.full(count, np.inf, np.float32)
    for pixel in range(len(component)):
        own, line = component[pixel], nearest[pixel]
        if least[own] >= _CORE and distance[pixel] <= least[own]:
            spans[0, own], spans[1, own], least[own] = line, line, distance[pixel]
        elif distance[pixel] < _CORE:
            spans[0, own], spans[1, own] = min(spans[0, own], line), max(spans[1, own], line)
    return spans


@compiled
def _hand_out(rows: Ints, columns: Ints, lines: Ints, owners: Ints, boxes: Ints) -> None:
    for pixel in range(len(rows)):
        y, x, line = rows[pixel], columns[pixel], lines[pixel]
        owners[y, x] = line
        if not boxes[line, 2]:
            boxes[line, 0], boxes[line, 1] = x, y
        boxes[line, 0], boxes[line, 2] = min(boxes[line, 0], x), max(boxes[line, 2], x + 1)
        boxes[line, 3] = y + 1


def _is_initial(components: Components, index: int, ridges: list[Ridge]) -> bool:
    """Whether a component that spans these lines is a large initial at their start."""
    rows, columns = components.box(index)
    width, height = columns.stop - columns.start, rows.stop - rows.start
    if not TEXT_HEIGHT < width < 1.6 * height:
        return False
    if columns.start > min(ridge.x[0] for ridge in ridges) + 2 * TEXT_HEIGHT:
        return False
    top, bottom = (int(ridge.y_at(columns.stop)) for ridge in (ridges[0], ridges[-1]))
    necks = (components.strokes.labels[top:bottom, columns] == index).sum(axis=1)
    return bool(len(necks) and necks.min() >= _INITIAL_STROKE)


def _is_rule(line: LineInk) -> bool:
    """A piece of a frame that bends too much to be known by its box: each column is one stroke."""
    heights = _ink_heights(line.darkness)
    return bool(len(heights) > 4 * TEXT_HEIGHT and np.percentile(heights, 85) < 0.5 * TEXT_HEIGHT)


@compiled
def _ink_heights(darkness: Floats) -> Ints:
    """Of each column that has ink."""
    tops, bottoms = np.full(darkness.shape[1], len(darkness)), np.zeros(darkness.shape[1], np.int64)
    for y in range(len(darkness)):
        for x in range(darkness.shape[1]):
            is_ink = darkness[y, x] > 0.5
            tops[x] = min(tops[x], y) if is_ink else tops[x]
            bottoms[x] = y + 1 if is_ink else bottoms[x]
    heights: Ints = (bottoms - tops)[bottoms > 0]
    return heights


def _crop_line(
    sheet: Sheet, owners: Ints, number: int, ridge: Ridge, extent: tuple[slice, slice]
) -> LineInk:
    crop = tuple(slice(max(0, part.start - 3), part.stop + 3) for part in extent)
    own: Mask = owners[crop] == number
    near_own = cv2.dilate(own.view(np.uint8), _EDGE).view(bool)
    keep = own | (near_own & ~sheet.ink[crop])
    top, left = crop[0].start, crop[1].start
    return LineInk(
        darkness=sheet.darkness[crop] * keep / np.float32(255),
        ridge=ridge.y_at(left + np.arange(own.shape[1])) - top,
        to_scan=sheet.to_scan @ np.array([[1, 0, left], [0, 1, top], [0, 0, 1]]),
    )

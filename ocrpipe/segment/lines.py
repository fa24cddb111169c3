"""Give each line its own ink, with the marks above and below it and nothing of its neighbours."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy import ndimage

from ocrpipe.arrays import Floats, Ints, Mask
from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.page import Layout
from ocrpipe.segment.columns import find_blocks
from ocrpipe.segment.components import Components
from ocrpipe.segment.regions import group_ridges, is_facing_page, is_written, split_notes
from ocrpipe.segment.ridges import Ridge, trace_ridges

_CORE = 0.3 * TEXT_HEIGHT  # ink this near a ridge is surely that line's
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
        owners = _assign_ink(components, area, ridges)
        crops = ndimage.find_objects(owners, max_label=len(ridges))
        regions = group_ridges(ridges, is_note) + (lines[-1].region + 1 if lines else 0)
        main = max(range(len(ridges)), key=lambda index: ridges[index].weight)
        for index in [main] if layout == "line" else range(len(ridges)):
            if crops[index]:
                line = _crop_line(sheet, owners, index + 1, ridges[index], crops[index])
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


def _assign_ink(components: Components, block: Mask, ridges: list[Ridge]) -> Ints:
    """For each pixel, its line counted from 1, or 0."""
    rows, columns = np.nonzero(components.pixels(components.are_text()) & block)
    component = components.labels[rows, columns]
    nearest, distance = _nearest_ridges(ridges, rows, columns, components.labels.shape)

    # A component in one line's core goes to it whole, with its ascenders and descenders. One in
    # two cores joins two lines, and is cut between them. One in no core is a mark.
    in_core = distance < _CORE
    lowest = np.zeros(len(components.area), np.int32)
    highest = np.full(len(components.area), len(ridges) + 1, np.int32)
    np.maximum.at(lowest, component[in_core], nearest[in_core])
    np.minimum.at(highest, component[in_core], nearest[in_core])
    by_distance = np.argsort(-distance, kind="stable")
    closest = np.zeros(len(components.area), np.int32)
    closest[component[by_distance]] = nearest[by_distance]  # the last assignment wins
    is_mark = lowest == 0
    lowest[is_mark] = highest[is_mark] = closest[is_mark]

    is_kept = distance < _REACH
    for joined in np.flatnonzero(lowest > highest).tolist():
        if _is_initial(components, joined, ridges[highest[joined] - 1 : lowest[joined]]):
            box = components.box(joined)
            is_kept &= ~components.are_within(box)[component]

    line = np.clip(nearest, highest[component], lowest[component])
    owners = np.zeros(components.labels.shape, np.int32)
    owners[rows, columns] = np.where(is_kept, line, 0)
    return owners


def _is_initial(components: Components, index: int, ridges: list[Ridge]) -> bool:
    """Whether a component that spans these lines is a large initial at their start."""
    rows, columns = components.box(index)
    width, height = columns.stop - columns.start, rows.stop - rows.start
    if not TEXT_HEIGHT < width < 1.6 * height:
        return False
    if columns.start > min(ridge.x[0] for ridge in ridges) + 2 * TEXT_HEIGHT:
        return False
    top, bottom = (int(ridge.y_at(columns.stop)) for ridge in (ridges[0], ridges[-1]))
    necks = (components.labels[top:bottom, columns] == index).sum(axis=1)
    return bool(len(necks) and necks.min() >= _INITIAL_STROKE)


def _nearest_ridges(
    ridges: list[Ridge], rows: Ints, columns: Ints, shape: tuple[int, ...]
) -> tuple[Ints, Floats]:
    """For each given pixel, the nearest ridge counted from 1 (0 if none), and its distance."""
    nearest = np.zeros(len(rows), np.int32)
    distance = np.full(len(rows), np.inf, np.float32)
    for number, ridge in enumerate(ridges, 1):
        band = slice(*np.searchsorted(rows, [ridge.y.min() - _REACH, ridge.y.max() + _REACH]))
        x = columns[band]
        gap = np.abs(rows[band] - ridge.y_at(np.arange(shape[1]))[x])
        closer = (gap < distance[band]) & (x > ridge.x[0] - _OVERHANG)
        closer &= x < ridge.x[-1] + _OVERHANG
        distance[band][closer] = gap[closer]
        nearest[band][closer] = number
    return nearest, distance


def _is_rule(line: LineInk) -> bool:
    """A piece of a frame that bends too much to be known by its box: each column is one stroke."""
    ink = line.darkness > 0.5
    inked = ink.any(axis=0)
    heights = (len(ink) - ink[::-1].argmax(axis=0) - ink.argmax(axis=0))[inked]
    return bool(inked.sum() > 4 * TEXT_HEIGHT and np.percentile(heights, 85) < 0.5 * TEXT_HEIGHT)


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

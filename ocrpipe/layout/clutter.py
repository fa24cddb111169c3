"""Find the ink of a scan that is not the page's writing: rulers, the facing page and pictures."""

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.regions import is_clear_of_edges, is_facing_page
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Ints, Mask

_FEWEST_TICKS = 15
_TICK_LEVELS = TEXT_HEIGHT // 2  # ticks that end within so many pixels are on one edge
_GUTTER = 1.5 * TEXT_HEIGHT
_NARROWEST_STRIP = 2 * TEXT_HEIGHT  # a narrower one may be the initials of a closely cropped page
_SMALLEST_PICTURE = 5 * TEXT_HEIGHT
_PICTURE_INK = 0.14  # of its box: a frame or a flourish has less


def are_on_rulers(components: Components) -> Mask:
    """Return, for each component, whether it is a ruler's tick, or one of its numbers."""
    found = np.zeros(len(components.area), bool)
    boxes = components.boxes
    is_solid = components.area > 0.6 * components.width * components.height
    for axes in ([0, 1, 2, 3], [1, 0, 3, 2]):
        left, top, right, bottom = boxes[:, axes].T
        ticks = np.flatnonzero(is_solid & (bottom - top > 2 * (right - left)))
        for edge, offset in ((top, 0), (bottom, 0), (top, 0.5), (bottom, 0.5)):
            levels = (edge[ticks] / _TICK_LEVELS + offset).astype(int)
            for level in np.flatnonzero(np.bincount(levels) >= _FEWEST_TICKS):
                own = ticks[levels == level]
                if _are_evenly_spaced(np.sort(left[own] + right[own]) / 2):
                    reach = 2 * (bottom - top)[own].max() * np.array([-0.5, -1, 0.5, 1])
                    found |= components.are_within(components.box_around(own) + reach[axes])
    return found


def _are_evenly_spaced(places: Ints) -> bool:
    steps = np.diff(places)
    usual = np.median(steps)
    return bool((np.abs(steps - usual) <= 0.15 * usual + 1).mean() > 0.8)


def are_on_facing_page(sheet: Sheet, components: Components) -> Mask:
    """Return, for each component, whether it is in a strip of text that the scan's edge cuts."""
    found, is_letter = np.zeros(len(components.area), bool), components.are_letters()
    for near, far in ((components.left, components.right), (-components.right, -components.left)):
        letters = np.flatnonzero(is_letter)[near[is_letter].argsort()]
        reached = np.maximum.accumulate(far[letters])
        for last in np.flatnonzero(near[letters[1:]] - reached[:-1] > _GUTTER)[:1]:
            is_beyond = far < reached[last] + _GUTTER / 2
            is_strip = reached[last] - near[letters[0]] > _NARROWEST_STRIP
            if is_strip and 2 * last < len(letters):
                own = components.strokes.runs_of(is_beyond & is_letter)
                found |= is_beyond & is_facing_page(sheet, own)
    return found


def find_pictures(
    sheet: Sheet, components: Components, pool: InkPool, initials: list[Box], headings: list[Box]
) -> list[Box]:
    """Return the boxes of large, dense shapes, and of dense ink that no line has taken.

    `components` are all the sheet's, with its rules.
    What lies at the scan's edge is a border, and initials and headings are writing.
    """
    is_large = np.minimum(components.width, components.height) > _SMALLEST_PICTURE
    is_large &= components.area > _PICTURE_INK * components.width * components.height
    is_large[0] = False
    boxes = [components.box_around(each) for each in components.clusters(is_large, 1, 1)]
    for members in pool.components.clusters(
        pool.components.are_letters() & ~pool.is_taken, 0.5, 0.5
    ):
        left, top, right, bottom = box = pool.components.box_around(members)
        is_new = not any(each.holds(*box.middle) for each in boxes)
        if is_new and min(right - left, bottom - top) > 0.8 * _SMALLEST_PICTURE:
            boxes += [box] * bool(
                sheet.darkness[top:bottom, left:right].mean() > 255 * _PICTURE_INK
            )
    boxes = [box for box in boxes if not any(each.holds(*box.middle) for each in initials)]
    boxes = [box for box in boxes if not any(_is_letter_of(each, box) for each in headings)]
    return [box for box in boxes if is_clear_of_edges(sheet, box)]


def _is_letter_of(heading: Box, shape: Box) -> bool:
    """Tell large letters from a picture whose scraps passed for a heading, which is less long."""
    is_long = heading.right - heading.left > 2 * (shape.bottom - shape.top)
    return is_long and heading.holds(*shape.middle)

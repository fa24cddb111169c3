"""Find what may be a page number in a corner, where the tracers take small things for dirt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.page_order import Block
from ocrpipe.layout.regions import is_clear_of_edges
from ocrpipe.layout.ridges import Ridge
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Ints

# In pixels.
_LOWEST, _TALLEST, _WIDEST = 0.7 * TEXT_HEIGHT, 2 * TEXT_HEIGHT, 5 * TEXT_HEIGHT
_APART = TEXT_HEIGHT  # from any line, whose reader may take in what is nearer
_DARK = 180  # of 255
_MOST = 4  # any more are the scraps of a border or a picture


def corner_numbers(sheet: Sheet, pool: InkPool, lines: Sequence[LineInk]) -> list[Block]:
    """Return the short, dark words that no line has taken, unless they lie amid the lines.

    Only a reader can tell whether such a word is a number.
    """
    if not (lines := [line for line in lines if not line.inset]):
        return []
    taken = np.array(
        [(*each.corner, *np.add(each.corner, each.pixels.shape[::-1])) for each in lines]
    )
    components, boxes = pool.components, []
    for members in components.clusters(components.are_letters() & ~pool.is_taken, 1.0, 0.5):
        box = components.box_around(members)
        if _is_in_a_corner(box, taken) and _is_short_word(sheet, box):
            boxes.append(box)
    return [_block(box, pool) for box in boxes] if len(boxes) <= _MOST else []


def _is_in_a_corner(box: Box, lines: Ints) -> bool:
    """Tell whether a box is near none of the lines' boxes, and not between two in height."""
    gaps = np.maximum(lines[:, :2] - box[2:], box[:2] - lines[:, 2:]).max(axis=1)
    is_amid = lines[:, 3].min() < box.middle[1] < lines[:, 1].max()
    return bool(gaps.min() > _APART and not is_amid)


def _is_short_word(sheet: Sheet, box: Box) -> bool:
    left, top, right, bottom = box
    return (
        _LOWEST < bottom - top < _TALLEST
        and right - left < _WIDEST
        and sheet.darkness[top:bottom, left:right].max() > _DARK
        and is_clear_of_edges(sheet, box)
    )


def _block(box: Box, pool: InkPool) -> Block:
    # Figures are as tall as capitals, so the middle of the small letters is below theirs.
    level = max(box.middle[1], box.bottom - TEXT_HEIGHT / 2)
    ridge = Ridge(np.array(box[::2], float), np.full(2, level), np.ones(2))
    lines = pool.crop([ridge], pool.components.runs_in(box), _APART)
    return Block(box, [replace(line, kind="page number") for line in lines if line])

"""The layout finder for print: lines are the ridges of the ink's own horizontal profile."""

from dataclasses import replace

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import runs_within, whole_area
from ocrpipe.layout.components import Components
from ocrpipe.layout.line_ink import assign_ink, crop_line
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.regions import group_ridges, is_written, text_areas
from ocrpipe.layout.ridges import trace_ridges
from ocrpipe.page import Layout
from ocrpipe.runtime.arrays import Floats, compiled

_OVERHANG = 2 * TEXT_HEIGHT  # punctuation may lie this far past the last letter
_RULE_CROSSINGS = 0.25  # runs of ink for each inked column


def find_lines(sheet: Sheet, layout: Layout = "page") -> list[LineInk]:
    """Return the lines in reading order, or with the `line` layout only the main one."""
    components = Components.of_sheet(sheet)
    letters = components.strokes.runs_of(components.are_letters())
    text = components.strokes.runs_of(components.are_text())
    lines: list[LineInk] = []
    whole = [(whole_area(sheet.strokes.shape), False)]
    for area, is_note in whole if layout == "line" else text_areas(sheet, letters):
        ridges = trace_ridges(runs_within(letters, area), sheet.strokes.shape)
        if not (ridges := [each for each in ridges if not is_note or is_written(each)]):
            continue
        owned = assign_ink(components, runs_within(text, area), ridges, _OVERHANG)
        regions = group_ridges(ridges, is_note) + (lines[-1].region + 1 if lines else 0)
        main = max(range(len(ridges)), key=lambda index: ridges[index].weight)
        for index in [main] if layout == "line" else range(len(ridges)):
            if len(owned[index]):
                line = crop_line(sheet, owned[index], ridges[index])
                if layout == "line" or not _is_rule(line):
                    lines.append(replace(line, region=int(regions[index]), is_note=is_note))
    return lines


def _is_rule(line: LineInk) -> bool:
    """Tell a piece of a frame that bends too much to be known by its box.

    Each of its columns is one stroke. So are those of a low, sprawling hand, but many of that
    hand's strokes cross its middle rows.
    """
    heights = _ink_heights(line.darkness)
    if len(heights) <= 4 * TEXT_HEIGHT or (heights < 0.5 * TEXT_HEIGHT).mean() <= 0.85:
        return False
    is_ink = line.darkness > 0.5
    crossings = (is_ink[:, 1:] & ~is_ink[:, :-1]).sum()
    return bool(crossings < _RULE_CROSSINGS * len(heights))


@compiled
def _ink_heights(darkness: Floats) -> Floats:
    """Return the height of the ink in each column that has any."""
    tops, bottoms = np.zeros((2, darkness.shape[1]), np.float32)  # each from the opposite edge
    for y in range(len(darkness)):
        row, up, down = darkness[y], np.float32(len(darkness) - y), np.float32(y + 1)
        for x in range(len(row)):
            is_ink = np.float32(row[x] > np.float32(0.5))
            tops[x], bottoms[x] = max(tops[x], is_ink * up), max(bottoms[x], is_ink * down)
    heights: Floats = (tops + bottoms - len(darkness))[bottoms > 0]
    return heights

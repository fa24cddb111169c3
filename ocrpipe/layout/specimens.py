"""Pick a few lines of a sheet without laying it out, to judge its script by.

Print and handwriting have different layout finders, and so only the right one need run.
"""

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.layout.ridges import Ridge, trace_chains
from ocrpipe.page import Layout

_SPECIMENS = 6
_REACH = 2 * TEXT_HEIGHT  # of the rows in which one is sought, above and below


def find_specimens(sheet: Sheet, layout: Layout = "page") -> PageLayout:
    """A `LayoutFinder` that gives the fullest stretch of writing at each of a few heights.

    The heights divide the letters' ink evenly. The lines are not freed of their neighbours' ink.
    """
    letters = sheet.strokes.runs_of(Components.of(sheet.strokes).are_letters())
    rows, count = letters[:, 0].copy(), 1 if layout == "line" else _SPECIMENS
    lines: list[LineInk] = []
    for row in rows[(2 * np.arange(count) + 1) * len(rows) // (2 * count)] if len(rows) else ():
        near = letters[slice(*rows.searchsorted(row + np.array([-_REACH, _REACH], rows.dtype)))]
        if chains := trace_chains(near, sheet.strokes.shape):
            lines.append(_line_along(max(chains, key=lambda chain: chain.weight), sheet))
    return PageLayout(sheet.darkness, sheet.to_scan, lines)


def _line_along(ridge: Ridge, sheet: Sheet) -> LineInk:
    left, top = max(0, int(ridge.x[0]) - TEXT_HEIGHT), max(0, int(ridge.span[0]) - TEXT_HEIGHT)
    right, bottom = int(ridge.x[-1]) + TEXT_HEIGHT, int(ridge.span[1]) + TEXT_HEIGHT
    return LineInk.along(ridge, sheet.darkness[top:bottom, left:right], (left, top), sheet.to_scan)

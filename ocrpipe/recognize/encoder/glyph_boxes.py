"""Share a line's 8-connected components out among the glyphs that the encoder read in it.

The encoder says only roughly where a glyph is. Neighbours are parted where the ink between them is
thinnest, and a component that lies mostly with one glyph, such as a dot, goes to it whole.
"""

from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.strokes import Strokes
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.bands import Band

_INK = 102
_WIDEST_HALF = 18  # columns of a band: ink further from every glyph is dirt, or was struck out
_MOSTLY = 0.8
_CUT = -2  # stands for the owner of a component that several glyphs share
_INKLESS = np.array([[-3, -6], [3, 6]])  # the box of a glyph that is too faint to have components


class _Shear(NamedTuple):
    """Says in which of a band's columns each pixel of its line's crop lies."""

    at_top: Floats  # for each pixel of the top row
    lean: float  # what each row adds
    length: int  # of the band


def glyph_boxes(ink: LineInk, band: Band, columns: Floats) -> Floats:
    """Return (glyphs, 4): the left, top, right and bottom of each in the line's crop.

    `columns` holds the middle of each glyph in the band, from left to right.
    """
    strokes = Strokes.of(ink.pixels > _INK)
    x = np.arange(ink.pixels.shape[1]) + ink.corner[0]
    shear = _Shear(band.columns_at(x, ink.corner[1]), band.slant / band.column_width, band.length)
    boxes = _boxes(strokes.runs, strokes.count, shear, columns)
    for glyph in np.flatnonzero(boxes[:, 2] < boxes[:, 0]):
        across, down = (_INKLESS + np.array([columns[glyph], len(band.pixels) / 2])).T
        x, y = band.to_sheet(across, down)
        corners = np.array([[x.min(), y.min()], [x.max(), y.max()]])
        boxes[glyph] = (corners - ink.corner).ravel()
    return boxes


@compiled
def _column_owners(profile: Ints, middles: Floats) -> Ints:
    """Return the glyph that each column of the band belongs to, or -1."""
    owners, start = np.full(len(profile), -1), 0
    for glyph, middle in enumerate(middles):
        stop = len(profile)
        if glyph + 1 < len(middles):
            half, least = max((middles[glyph + 1] - middle) / 2, 1.0), np.inf
            for column in range(int(middle), min(int(middles[glyph + 1]) + 1, len(profile))):
                cost = (profile[column] + 1) * (1 + 4 * ((column - middle) / half - 1) ** 2)
                if cost < least:
                    stop, least = column, cost
        owners[max(start, int(middle) - _WIDEST_HALF) : min(stop, int(middle) + _WIDEST_HALF)] = (
            glyph
        )
        start = stop
    return owners


@compiled
def _column_at(shear: _Shear, x: int, y: int) -> int:
    column = int(shear.at_top[np.uint32(x)] + shear.lean * y)
    return int(np.uint32(min(max(column, 0), shear.length - 1)))


@compiled
def _boxes(runs: Ints, components: int, shear: _Shear, middles: Floats) -> Floats:
    profile, boxes = np.zeros(shear.length, np.int64), np.empty((len(middles), 4))
    for run in range(len(runs)):
        for x in range(runs[run, 1], runs[run, 2]):
            profile[_column_at(shear, x, runs[run, 0])] += 1
    owners = _column_owners(profile, middles)
    whole = _whole_owners(runs, components, shear, owners, len(middles))
    boxes[:, :2], boxes[:, 2:] = np.inf, -np.inf
    for run in range(len(runs)):
        y, start, stop, own = runs[run, 0], runs[run, 1], runs[run, 2], whole[runs[run, 3]]
        is_cut = own == _CUT
        while start < stop:
            end = stop
            if is_cut:
                own, end = owners[_column_at(shear, start, y)], start + 1
                while end < stop and owners[_column_at(shear, end, y)] == own:
                    end += 1
            if own >= 0:
                boxes[own, 0], boxes[own, 1] = min(boxes[own, 0], start), min(boxes[own, 1], y)
                boxes[own, 2], boxes[own, 3] = max(boxes[own, 2], end), max(boxes[own, 3], y + 1)
            start = end
    return boxes


@compiled
def _whole_owners(runs: Ints, components: int, shear: _Shear, owners: Ints, glyphs: int) -> Ints:
    """Return the glyph that each component lies mostly with, or -1 for none, or else `_CUT`."""
    shares, areas = np.zeros((components, glyphs + 1), np.int32), np.zeros(components, np.int32)
    for run in range(len(runs)):
        y, start, stop, component = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        areas[component] += stop - start
        # A glyph's columns are consecutive, so it owns a run whose two ends it owns.
        first = owners[_column_at(shear, start, y)]
        if first >= 0 and first == owners[_column_at(shear, stop - 1, y)]:
            shares[component, first + 1] += stop - start
            continue
        for x in range(start, stop):
            shares[component, owners[_column_at(shear, x, y)] + 1] += 1
    whole = np.full(components, _CUT)
    for component in range(1, components):
        for glyph in range(-1, glyphs):
            if shares[component, glyph + 1] >= _MOSTLY * areas[component]:
                whole[component] = glyph
    return whole

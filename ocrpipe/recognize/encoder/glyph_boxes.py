"""Share a line's 8-connected components out among the glyphs that the encoder read in it.

The encoder says only roughly where a glyph is. Neighbours are parted where the ink between them is
thinnest, and a component that lies mostly with one glyph, such as a dot, goes to it whole.
"""

import cv2
import numpy as np

from ocrpipe.layout.page_layout import LineInk
from ocrpipe.runtime.arrays import Floats, Ints, compiled
from ocrpipe.segment.bands import Band

_INK = 0.4
_WIDEST_HALF = 18  # columns of a band: ink further from every glyph is dirt, or was struck out
_MOSTLY = 0.8
_X, _Y, _COMPONENT, _COLUMN = range(4)  # what is noted of a pixel; the last is its band's
_INKLESS = np.array([[-3, -6], [3, 6]])  # the box of a glyph that is too faint to have components


def glyph_boxes(ink: LineInk, band: Band, columns: Floats) -> Floats:
    """Return (glyphs, 4): the left, top, right and bottom of each in the line's crop.

    `columns` holds the middle of each glyph in the band, from left to right.
    """
    count, components = cv2.connectedComponents(
        (ink.pixels > 255 * _INK).view(np.uint8), connectivity=8
    )
    x = np.arange(components.shape[1]) + ink.corner[0]
    at_top = band.columns_at(x, np.full(len(x), ink.corner[1]))
    pixels = _inked_pixels(components, at_top, band.slant / band.column_width, band.length)
    owners = _column_owners(np.bincount(pixels[_COLUMN], minlength=band.length), columns)
    boxes = _boxes(
        pixels, _with_whole_components(pixels, owners, count, len(columns)), len(columns)
    )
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
def _inked_pixels(components: Ints, at_top: Floats, lean: float, length: int) -> Ints:
    """Return (4, pixels). The top row lies in the band's columns `at_top`, and each adds `lean`."""
    pixels, count = np.empty((4, np.count_nonzero(components)), np.int64), 0
    for y, row in enumerate(components):
        for x in range(len(row)):
            if row[x]:
                pixels[_X, count], pixels[_Y, count], pixels[_COMPONENT, count] = x, y, row[x]
                pixels[_COLUMN, count] = min(max(int(at_top[x] + lean * y), 0), length - 1)
                count += 1
    return pixels


@compiled
def _with_whole_components(pixels: Ints, column_owners: Ints, components: int, glyphs: int) -> Ints:
    """Return each pixel's glyph, or -1."""
    owners: Ints = column_owners[pixels[_COLUMN]]
    shares = np.zeros((components, glyphs + 1), np.int32)
    for pixel, owner in enumerate(owners):
        shares[pixels[_COMPONENT, pixel], owner + 1] += 1
    whole = [own.argmax() if own.max() >= _MOSTLY * own.sum() else -1 for own in shares]
    for pixel, component in enumerate(pixels[_COMPONENT]):
        if whole[component] >= 0:
            owners[pixel] = whole[component] - 1
    return owners


@compiled
def _boxes(pixels: Ints, owners: Ints, glyphs: int) -> Floats:
    boxes = np.empty((glyphs, 4))
    boxes[:, :2], boxes[:, 2:] = np.inf, -np.inf
    for pixel, own in enumerate(owners):
        if own >= 0:
            x, y = pixels[_X, pixel], pixels[_Y, pixel]
            boxes[own, 0], boxes[own, 1] = min(boxes[own, 0], x), min(boxes[own, 1], y)
            boxes[own, 2], boxes[own, 3] = max(boxes[own, 2], x + 1), max(boxes[own, 3], y + 1)
    return boxes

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
_INKLESS = np.array([[-3, -6], [3, 6]])  # the box of a glyph that is too faint to have components


def glyph_boxes(ink: LineInk, band: Band, columns: Floats) -> Floats:
    """Return (glyphs, 4): the left, top, right and bottom of each in the line's crop.

    `columns` holds the middle of each glyph in the band, from left to right.
    """
    _, components = cv2.connectedComponents(
        (ink.pixels > 255 * _INK).view(np.uint8), connectivity=8
    )
    y, x = np.nonzero(components)
    along = band.columns_at(x + ink.corner[0], y + ink.corner[1])
    along = along.clip(0, band.pixels.shape[1] - 1).astype(np.int64)
    profile = np.bincount(along, minlength=band.pixels.shape[1])
    owners = _column_owners(profile, columns)[along]
    boxes = _boxes(
        x, y, _with_whole_components(owners, components[y, x], len(columns)), len(columns)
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


def _with_whole_components(owners: Ints, components: Ints, glyphs: int) -> Ints:
    count = components.max(initial=0) + 1
    pairs = components.astype(np.int64) * (glyphs + 1) + owners + 1
    shares = np.bincount(pairs, minlength=count * (glyphs + 1)).reshape(count, -1)
    is_whole = shares.max(axis=1) >= _MOSTLY * shares.sum(axis=1)
    return np.where(is_whole[components], shares.argmax(axis=1)[components] - 1, owners)


@compiled
def _boxes(x: Ints, y: Ints, owners: Ints, glyphs: int) -> Floats:
    boxes = np.empty((glyphs, 4))
    boxes[:, :2], boxes[:, 2:] = np.inf, -np.inf
    for pixel in np.flatnonzero(owners >= 0):
        box = boxes[owners[pixel]]
        box[0], box[1] = min(box[0], x[pixel]), min(box[1], y[pixel])
        box[2], box[3] = max(box[2], x[pixel] + 1), max(box[3], y[pixel] + 1)
    return boxes

"""Turn and scale images, and map boxes back through such changes."""

import math

import cv2
import numpy as np

from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.runtime.kernels import compiled

_PIECE = 64  # pixels


def turned(grey: Grey, turns: int) -> tuple[Grey, Floats]:
    """Return the image after quarter turns anticlockwise, and the (3, 3) map back from it."""
    unturn = np.eye(3)
    for _ in range(turns):
        unturn = unturn @ np.array([[0, -1, grey.shape[1]], [1, 0, 0], [0, 0, 1]])
        grey = cv2.rotate(grey, cv2.ROTATE_90_COUNTERCLOCKWISE)
    return grey, unturn


def resized(grey: Grey, zoom: float) -> Grey:
    size = (max(1, round(grey.shape[1] * zoom)), max(1, round(grey.shape[0] * zoom)))
    if size == grey.shape[::-1]:
        return np.ascontiguousarray(grey)
    # Averaging over areas is quick only for halves. What is left to do skips no pixel.
    while grey.shape[1] >= 2 * size[0] and grey.shape[0] >= 2 * size[1]:
        grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR if zoom < 1 else cv2.INTER_CUBIC)


def rotated(clean: Grey, degrees: float) -> tuple[Grey, Floats]:
    """Return the image turned onto a canvas that holds its corners, and the (3, 3) map applied.

    The turn is two shears, which at small angles are quicker than a rotation. They make the image
    narrower and taller by the angle's cosine, which is 0.4% at five degrees.
    """
    (height, width), angle = clean.shape, math.radians(degrees)
    rise, lean = math.tan(angle), math.sin(2 * angle) / 2
    turn = np.array([[1 - lean * rise, lean, 0], [-rise, 1, 0], [0, 0, 1]])
    corners = turn[:2, :2] @ np.array([[0, width, 0, width], [0, 0, height, height]])
    turn[:2, 2] = -corners.min(axis=1)
    columns, rows = np.ceil(np.ptp(corners, axis=1)).astype(int).tolist()
    tops = rise * np.arange(width) - turn[1, 2]
    lefts = lean * (turn[1, 2] - np.arange(rows)) - turn[0, 2]
    return _sheared(np.ascontiguousarray(clean), tops, lefts, columns), turn


@compiled
def _sheared(grey: Grey, tops: Floats, lefts: Floats, columns: int) -> Grey:
    """Start each column at its row in `tops`, and then each row at its column in `lefts`."""
    width, margin, one = grey.shape[1], columns + 1, np.uint64(1)
    levels, downs = np.empty(width, np.int64), np.empty(width, np.uint16)  # 256ths of a row
    starts, count = np.empty(width, np.int64), 0  # of the pieces in which a row is copied
    for x in range(width):
        levels[x] = math.floor(tops[x])
        downs[x] = int(256 * (tops[x] - levels[x]))
        if not x or levels[x] != levels[x - 1] or x == starts[count - 1] + _PIECE:
            starts[count], count = x, count + 1
    sheared, starts = np.empty((len(lefts), columns), np.uint8), starts[:count]
    upper, lower = np.empty(width + _PIECE, np.uint8), np.empty(width + _PIECE, np.uint8)
    row = np.full(width + 2 * margin, 255, np.uint8)
    _copy_stepped_row(grey, starts, levels, 0, lower)
    for y in range(len(lefts)):
        upper, lower = lower, upper
        _copy_stepped_row(grey, starts, levels, y + 1, lower)
        for x in range(np.uint64(width)):
            mixed = upper[x] * (256 - downs[x]) + lower[x] * downs[x]
            row[np.uint64(margin) + x] = np.uint16(mixed + 128) >> 8
        left = min(max(lefts[y], -margin), width) + margin
        first, along = np.uint64(left), np.uint16(256 * (left - int(left)))
        for x in range(np.uint64(columns)):
            mixed = row[first + x] * (256 - along) + row[first + x + one] * along
            sheared[np.uint64(y), x] = np.uint16(mixed + 128) >> 8
    return sheared


@compiled
def _copy_stepped_row(grey: Grey, starts: Ints, levels: Ints, y: int, row: Grey) -> None:
    """Copy each column's pixel from `y` rows below its level. Beyond the image is paper."""
    for start in starts:
        level, first = levels[start] + y, np.uint64(start)
        if not 0 <= level < len(grey):
            row[start : start + _PIECE] = 255
        elif start + _PIECE <= grey.shape[1]:  # a whole piece is quickest, and the next covers it
            for x in range(np.uint64(_PIECE)):
                row[first + x] = grey[np.uint64(level), first + x]
        else:
            for x in range(start, grey.shape[1]):
                row[x] = grey[level, x]


def mapped_box(box: Box, to_scan: Floats, scan_size: tuple[int, int]) -> Box:
    """Return the box of the scan that holds a box after the affine map, which is (2, 3)."""
    corners = [(x, y, 1) for x in box[::2] for y in box[1::2]] @ to_scan.T
    low = corners.min(axis=0).clip(0, np.subtract(scan_size, 1)).astype(int)
    return Box(
        *low.tolist(), *np.ceil(corners.max(axis=0)).clip(low + 1, scan_size).astype(int).tolist()
    )

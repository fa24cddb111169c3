"""Split an image's gradient into eight directions, the basis of the default features."""

import cv2
import numpy as np

from ocrpipe.arrays import Floats, compiled

DIRECTIONS = 8


def direction_planes(pixels: Floats) -> Floats:
    """(columns, DIRECTIONS, rows): each gradient, shared between its two nearest directions."""
    across = cv2.Sobel(pixels, cv2.CV_32F, 1, 0, scale=1 / 4, borderType=cv2.BORDER_CONSTANT)
    down = cv2.Sobel(pixels, cv2.CV_32F, 0, 1, scale=1 / 4, borderType=cv2.BORDER_CONSTANT)
    return _decompose(across, down)


def gaussian_bands(length: int, centres: Floats, widths: Floats | float) -> Floats:
    """(length, bands): weights that pool a row or column into soft, overlapping bands."""
    offsets = (np.arange(length)[:, None] + 0.5 - centres) / widths
    bands: Floats = np.exp(-0.5 * offsets**2).astype(np.float32)
    return bands


@compiled
def _decompose(across: Floats, down: Floats) -> Floats:
    """By the parallelogram rule, into one axis and one diagonal, which needs no arctangent."""
    rows, columns = across.shape
    planes = np.zeros((columns, DIRECTIONS, rows), np.float32)
    for y in range(rows):
        for x in range(columns):
            dx, dy = across[y, x], down[y, x]
            if dx == 0 and dy == 0:
                continue
            if abs(dx) >= abs(dy):
                planes[x, 0 if dx > 0 else 4, y] = abs(dx) - abs(dy)
            else:
                planes[x, 2 if dy > 0 else 6, y] = abs(dy) - abs(dx)
            diagonal = (1 if dy > 0 else 7) if dx > 0 else (3 if dy > 0 else 5)
            planes[x, diagonal, y] = min(abs(dx), abs(dy)) * np.float32(2**0.5)
    return planes

"""Split an image's gradient into eight directions, the basis of the default features."""

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Single
from ocrpipe.runtime.kernels import compiled

DIRECTIONS = 8


def direction_planes(pixels: Floats) -> Floats:
    """Return the gradients of an image by direction, as (columns, DIRECTIONS, rows).

    Each pixel's gradient is shared between its two nearest directions.
    """
    across = cv2.Sobel(pixels, cv2.CV_32F, 1, 0, scale=1 / 4, borderType=cv2.BORDER_CONSTANT)
    down = cv2.Sobel(pixels, cv2.CV_32F, 0, 1, scale=1 / 4, borderType=cv2.BORDER_CONSTANT)
    return _decompose(across, down)


def gaussian_zones(length: int, centres: Floats, widths: Floats | float) -> Floats:
    """Return (length, zones) weights that pool a row or column into soft, overlapping zones."""
    offsets = (np.arange(length)[:, None] + 0.5 - centres) / widths
    zones: Floats = np.exp(-0.5 * offsets**2).astype(np.float32)
    return zones


@compiled
def split_gradient(dx: Single, dy: Single) -> tuple[np.int32, Single, np.int32, Single]:
    """Split a gradient into parts along the nearest axis and the nearest diagonal.

    Returns the axis's direction and part, and then the diagonal's. This parallelogram rule needs no
    arctangent.
    """
    is_left, is_up = np.int32(dx <= 0), np.int32(dy <= 0)
    axis = 4 * is_left if abs(dx) >= abs(dy) else 2 + 4 * is_up
    diagonal = 1 + 4 * is_up + 2 * (is_left ^ is_up)
    return axis, abs(abs(dx) - abs(dy)), diagonal, min(abs(dx), abs(dy)) * np.float32(2**0.5)


@compiled
def _decompose(across: Floats, down: Floats) -> Floats:
    rows, columns = across.shape
    planes = np.zeros((columns, DIRECTIONS, rows), np.float32)
    for y in range(rows):
        for x in range(columns):
            axis, straight, diagonal, oblique = split_gradient(across[y, x], down[y, x])
            planes[x, axis, y], planes[x, diagonal, y] = straight, oblique
    return planes

"""Turn and scale images, and map boxes back through such changes."""

import cv2
import numpy as np

from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey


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
    """Return the image turned onto a canvas that holds its corners, and the (3, 3) map applied."""
    height, width = clean.shape
    turn = np.vstack([cv2.getRotationMatrix2D((0, 0), degrees, 1), [0, 0, 1]])
    corners = turn[:2, :2] @ np.array([[0, width, 0, width], [0, 0, height, height]])
    turn[:2, 2] = -corners.min(axis=1)
    size = np.ceil(np.ptp(corners, axis=1)).astype(int).tolist()
    return cv2.warpAffine(clean, turn[:2], size, flags=cv2.INTER_LINEAR, borderValue=(255,)), turn


def mapped_box(box: Box, to_scan: Floats, scan_size: tuple[int, int]) -> Box:
    """Return the box of the scan that holds a box after the affine map, which is (2, 3)."""
    corners = [(x, y, 1) for x in box[::2] for y in box[1::2]] @ to_scan.T
    low = corners.min(axis=0).clip(0, np.subtract(scan_size, 1)).astype(int)
    return Box(
        *low.tolist(), *np.ceil(corners.max(axis=0)).clip(low + 1, scan_size).astype(int).tolist()
    )

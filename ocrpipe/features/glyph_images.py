"""Bring the image of an isolated glyph to a standard polarity, size and position.

Images are (rows, columns) of float32, with ink 1 on paper 0.
"""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ocrpipe.runtime.arrays import Floats

INK = 0.5
_PIXELS_SIDE, _PIXELS_BOX = 28, 22
PIXELS_SHAPE = (_PIXELS_SIDE, _PIXELS_SIDE)
BITMAP_SHAPE = (25, 25)


def has_light_ink(images: Sequence[NDArray[Any]]) -> bool:
    """Return whether these images have light ink on dark paper.

    Paper fills most borders. The images vote, since a closely cropped glyph may fill its own.
    """
    votes = 0.0
    for image in images[:: len(images) // 500 + 1]:
        border = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]], dtype=float)
        votes += np.sign((float(image.max()) + float(image.min())) / 2 - border.mean())
    return bool(votes >= 0)


def as_ink(image: NDArray[Any], light_ink: bool) -> Floats:
    """Return `image` stretched so that paper is 0 and ink is 1, whatever its type and range."""
    values = image.astype(np.float32)
    low, high = float(values.min()), float(values.max())
    ink: Floats = (values - low if light_ink else high - values) / np.float32(high - low or 1)
    return ink


def cropped(ink: Floats) -> Floats:
    """Return the smallest part of the image that holds all its ink, or all of a blank image."""
    left, top, width, height = cv2.boundingRect((ink > INK).view(np.uint8))
    return ink[top : top + height, left : left + width] if width else ink


def fitted_in_square(ink: Floats, side: int, box: int) -> Floats:
    """Return a (side, side) image with the glyph in its middle.

    The glyph keeps its aspect ratio, and is scaled so that its longer side is `box` pixels.
    """
    glyph = cropped(ink)
    height, width = (max(1, round(length * box / max(glyph.shape))) for length in glyph.shape)
    method = cv2.INTER_AREA if max(glyph.shape) > box else cv2.INTER_LINEAR
    square = np.zeros((side, side), np.float32)
    top, left = (side - height) // 2, (side - width) // 2
    scaled = cv2.resize(glyph, (width, height), interpolation=method)
    square[top : top + height, left : left + width] = scaled
    return square


def bitmap(ink: Floats) -> Floats:
    """Return a 25 x 25 bitmap as 625 values of 0 or 1, as in Chalasani, Namboodiri and Jawahar."""
    return (fitted_in_square(ink, *BITMAP_SHAPE) > INK).astype(np.float32).ravel()


def pixels(ink: Floats) -> Floats:
    """Return the glyph as a flattened grey image of `PIXELS_SHAPE`, with a border to move in.

    It is for the classifiers that look at the picture itself.
    """
    return fitted_in_square(ink, _PIXELS_SIDE, _PIXELS_BOX).ravel()


def upright(ink: Floats) -> Floats:
    """Return the image sheared so that its slant is gone, with its centre of mass in the middle."""
    moments = cv2.moments(ink)
    if not moments["m00"]:
        return ink
    return _warped(ink, moments, _slant(moments), (1, 1), ink.shape)


def moment_normalized(ink: Floats, side: int) -> Floats:
    """Return a (side, side) image of the glyph, centred and scaled by the spread of its ink.

    A speck or a long tail hardly moves that spread.

    The aspect ratio goes halfway to square, as in Liu and others (2004), and the slant halfway to
    upright: a slash must still differ from a bar.
    """
    if max(ink.shape) > 2 * side:  # warping alone would alias
        ink = fitted_in_square(ink, 2 * side, 2 * side)
    moments = cv2.moments(ink)
    if not moments["m00"]:
        return np.zeros((side, side), np.float32)
    slant = _slant(moments) / 2
    across = moments["mu20"] - 2 * slant * moments["mu11"] + slant**2 * moments["mu02"]
    spreads = np.sqrt(np.array([across, moments["mu02"]]).clip(min=0) / moments["m00"] + 0.25)
    steps = 4.4 * np.sqrt(spreads * spreads.max()) / side
    return _warped(ink, moments, slant, tuple(steps), (side, side))


def _slant(moments: dict[str, float]) -> float:
    """Return the slant in columns per row. It is limited, since a dash has no slant to speak of."""
    return float(np.clip(moments["mu11"] / (moments["mu02"] + 1e-6), -1, 1))


def _warped(
    ink: Floats,
    moments: dict[str, float],
    slant: float,
    steps: tuple[float, ...],
    shape: tuple[int, ...],
) -> Floats:
    source = np.array([[steps[0], slant * steps[1]], [0, steps[1]]])
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    offset = centre - source @ ((np.array(shape[::-1]) - 1) / 2)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(ink, np.column_stack([source, offset]), shape[::-1], flags=flags)

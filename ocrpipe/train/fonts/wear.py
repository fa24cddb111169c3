"""Make a clean page look like a scan of letterpress, in a typeface a little unlike the font."""

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.train.distort import wobble

_STRETCH = 0.1  # standard deviation of the log of the letters' width
_SPECKS = 2e-5  # a pixel
_BITONAL = 0.5  # share of scans
_SMALLEST_SCAN = 0.5  # of the page's size


def wear(coverage: Grey, owners: Ints, rng: np.random.Generator) -> tuple[Grey, Ints]:
    """Return a worn grey scan of the clean page `coverage`, and the `owners` of its pixels.

    `owners` gives each pixel's unit. It is returned in the scan's geometry, and grown to cover ink
    that has spread.
    """
    zoom, stretch = rng.uniform(_SMALLEST_SCAN, 1.1), np.exp(rng.normal(0, _STRETCH))
    shape = coverage.shape[0], round(coverage.shape[1] * stretch)
    x, y = _warp(shape, stretch, rng)
    # Blurring one way more than the other changes the contrast between stems and hairlines.
    across, down = rng.uniform(0.4, 1.3, 2)
    blurred = cv2.GaussianBlur(coverage, (0, 0), across, sigmaY=down)
    ink: Floats = cv2.remap(blurred, x, y, cv2.INTER_LINEAR) / np.float32(255)
    ink = _inked(ink, rng)

    size = round(shape[1] * zoom), round(shape[0] * zoom)
    ink = cv2.resize(ink, size, interpolation=cv2.INTER_AREA)
    if zoom > 0.7 and rng.random() < _BITONAL / 0.67:
        ink = (ink > 0.5).astype(np.float32)
    else:
        ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.3, 0.9))
    grown = np.where(owners, owners, cv2.dilate(owners, np.ones((5, 5), np.uint8)))
    moved = cv2.remap(grown, x, y, cv2.INTER_NEAREST)
    grey = (240 - 210 * ink).astype(np.uint8)
    return grey, cv2.resize(moved, size, interpolation=cv2.INTER_NEAREST_EXACT)


def _warp(
    shape: tuple[int, int], stretch: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the x and the y that each pixel is taken from, in a random elastic distortion.

    Long waves move whole marks and x-heights, and short waves move single strokes.
    """
    y, x = np.ogrid[: shape[0], : shape[1]]
    strength = rng.uniform(0.2, 0.9)
    stroke, letter = TEXT_HEIGHT * 2 // 5, TEXT_HEIGHT * 3 // 4
    row_shifts = wobble((shape[0], 1), letter, 1.2, rng)
    across, down = (
        wobble(shape, stroke, strength * 0.7, rng) + wobble(shape, letter, strength * 1.3, rng)
        for _ in range(2)
    )
    return across + (x / stretch).astype(np.float32), down + (y + row_shifts).astype(np.float32)


def _inked(ink: Floats, rng: np.random.Generator) -> Floats:
    """Spread or thin the ink unevenly, so that strokes come out bolder, lighter or broken."""
    shape, roughness = (ink.shape[0], ink.shape[1]), rng.beta(1.5, 2.5)
    pressure = 1 + wobble(shape, 3, 0.35 * roughness, rng) + wobble(shape, 9, 0.3 * roughness, rng)
    # Set by the strokes' own darkness, so that a light font does not vanish.
    level = float(np.median(ink[::3, ::3][ink[::3, ::3] > 0.25])) * rng.uniform(0.3, 1.0)
    inked: Floats = (0.5 + (ink * pressure - level) * rng.uniform(2, 5)).clip(0, 1) * (ink > 0.03)
    for _ in range(rng.poisson(_SPECKS * roughness * 2 * ink.size)):
        centre = int(rng.integers(shape[1])), int(rng.integers(shape[0]))
        cv2.circle(inked, centre, int(rng.integers(1, 3)), (1,), -1)
    return inked

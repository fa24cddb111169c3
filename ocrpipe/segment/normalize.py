"""Straighten, deslant and scale lines, so that a glyph looks the same wherever it stands."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.runtime.arrays import Floats, percentile
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.line_shape import LineShape, centre_of_ink, measure_line

ROWS = 56
MARGIN = 12  # blank columns at each end, so that the first and last glyph have a context
# A line keeps its own size and slant only if it is long enough to measure and clearly differs.
_LONG_LINE = 8 * TEXT_HEIGHT
_OTHER_SIZE = 1.25
_LIKE_SLANT, _OTHER_SLANT = 0.11, 0.15
_SAMPLED_COLUMNS = 250  # enough to tell how dark a line is


@dataclass(frozen=True)
class LineImage:
    """A normalized line, with what is needed to map its positions back to the scan."""

    ink: LineInk
    centre: Floats  # the row of the line's middle in each column of the crop it came from
    zoom: float
    slant: float
    padding: ClassVar[int] = MARGIN

    @property
    def height(self) -> float:
        """The height of `pixels`, in the scan's pixels."""
        return ROWS / self.zoom * float(np.hypot(*self.ink.to_scan[:, 1]))

    @property
    def length(self) -> int:
        return int(np.ceil(self.ink.pixels.shape[1] * self.zoom)) + 2 * MARGIN

    @cached_property
    def pixels(self) -> Floats:
        """(ROWS, length), in which ink is 1. A reader that is only probed needs few of them."""
        return _resampled(self)

    def to_scan(self, columns: Floats, rows: Floats) -> Floats:
        """Return the scan's (x, y) for positions in `pixels`, stacked on a new last axis."""
        flat = columns.astype(float).ravel(), rows.astype(float).ravel()
        points = _mapped(*flat, self.centre, self.zoom, self.slant, self.ink.to_scan)
        return points.reshape(*columns.shape, 2)


def normalize_lines(lines: list[LineInk], spread: float) -> list[LineImage]:
    """Straighten, deslant and scale the lines of one page to `ROWS` rows each.

    After scaling, ink lies a mean of `spread` rows from the middle of its line.
    """
    # Notes are usually in smaller type, and too short to be measured one by one.
    kinds = {
        kind: iter(_normalize_alike([line for line in lines if line.is_note == kind], spread))
        for kind in (False, True)
    }
    return [next(kinds[line.is_note]) for line in lines]


def _normalize_alike(lines: list[LineInk], spread: float) -> list[LineImage]:
    """Normalize lines by their common size and slant, except long ones that clearly differ."""
    if not lines:
        return []
    centres, shapes = [], []
    for line in lines:
        centres.append(centre_of_ink(darkness := line.darkness, line.ridge))
        shapes.append(measure_line(darkness, centres[-1]))
    spreads, slants, lengths = np.array([shape[:3] for shape in shapes]).T
    usual_spread, usual_slant = (
        np.quantile(values, 0.5, weights=lengths**2, method="inverted_cdf")
        for values in (spreads, slants)
    )
    # Slants are measured in steps, and a page's often lies between two.
    usual_slant = np.average(
        slants, weights=lengths**2 * (np.abs(slants - usual_slant) < _LIKE_SLANT)
    )
    is_long = lengths > _LONG_LINE
    other_size = is_long & np.array([_has_other_size(shape, usual_spread) for shape in shapes])
    other_slant = is_long & (np.abs(slants - usual_slant) > _OTHER_SLANT)
    zooms = spread / np.where(other_size, spreads, usual_spread)
    slants = np.where(other_slant, slants, usual_slant)
    return list(map(LineImage, lines, centres, zooms.tolist(), slants.tolist()))


def _has_other_size(shape: LineShape, usual: float) -> bool:
    """Return whether a line's writing differs from the `usual` spread all along it.

    Its mean is not enough, since a piece of a picture beside a line also widens its spread.
    """
    if 1 / _OTHER_SIZE <= shape.spread / usual <= _OTHER_SIZE:
        return False
    margin, ratios = _OTHER_SIZE**0.5, shape.local_spreads / usual
    return bool((ratios > margin if shape.spread > usual else ratios < 1 / margin).mean() > 2 / 3)


@compiled
def _mapped(
    columns: Floats, rows: Floats, centre: Floats, zoom: float, slant: float, onward: Floats
) -> Floats:
    """Map positions of the normalized line to its crop, and then through the affine `onward`.

    The result is (points, 2).
    """
    points = np.empty((len(columns), 2))
    for index in range(len(columns)):
        along, below = (columns[index] - MARGIN) / zoom, (rows[index] - ROWS / 2) / zoom
        x, y = along - slant * below, _centre_at(centre, along) + below
        for axis in range(2):
            points[index, axis] = onward[axis, 0] * x + onward[axis, 1] * y + onward[axis, 2]
    return points


@compiled
def _sampling_grid(width: int, centre: Floats, zoom: float, slant: float) -> tuple[Floats, Floats]:
    """Return the x and the y in the crop of each pixel of the normalized line, (ROWS, width)."""
    xs, ys = np.empty((2, ROWS, width), np.float32)
    along, middle = np.empty((2, width), np.float32)
    for column in range(width):
        along[column] = (column - MARGIN) / zoom
        middle[column] = _centre_at(centre, along[column])
    for row in range(ROWS):
        below, x, y = np.float32((row - ROWS / 2) / zoom), xs[row], ys[row]
        for column in range(width):
            x[column] = along[column] - np.float32(slant * below)
        for column in range(width):
            y[column] = middle[column] + below
    return xs, ys


@compiled
def _centre_at(centre: Floats, x: float) -> float:
    x = min(max(x, 0.0), len(centre) - 1.0)
    low, high = centre[int(x)], centre[min(int(x) + 1, len(centre) - 1)]
    return float(low + (x - int(x)) * (high - low))


def _resampled(image: LineImage) -> Floats:
    width, zoom = image.length, image.zoom
    x, y = _sampling_grid(width, image.centre, zoom, image.slant)
    # Sampling a larger image without blurring it first would drop hairlines.
    blur = 0.35 / min(zoom, 1.0)
    source = cv2.GaussianBlur(image.ink.darkness, (2 * round(3 * blur) + 1,) * 2, blur)
    pixels: Floats = cv2.remap(source, x, y, cv2.INTER_LINEAR)
    some = pixels[:, :: 1 + width // _SAMPLED_COLUMNS].ravel()
    if (strokes := some.compress(some > 0.2)).size:  # ink fades from line to line
        pixels *= np.float32(1 / percentile(strokes, 85))
        cv2.threshold(pixels, 1, 1, cv2.THRESH_TRUNC, pixels)
    return pixels

"""Straighten, deslant and scale lines, so that a glyph looks the same wherever it stands."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.linalg import convolution_matrix
from scipy.ndimage import gaussian_filter1d

from ocrpipe.arrays import Floats
from ocrpipe.imaging.profiles import ink_positions, sharpness
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.segment.lines import LineInk

ROWS = 56
MARGIN = 12  # blank columns at each end, so that the first and last glyph have a context
_BEND = 3 * TEXT_HEIGHT  # a line curves no faster than over this many columns
_SLANTS = np.linspace(-0.3, 0.6, 19)  # columns a row: from a backhand to a steep italic
# A line keeps its own size and slant only if it is long enough to measure and clearly differs.
_LONG_LINE = 8 * TEXT_HEIGHT
_OTHER_SIZE = 1.25
_OTHER_SLANT = 0.15
_SMOOTHER = convolution_matrix(cv2.getGaussianKernel(8 * _BEND + 1, _BEND).ravel(), 32)


@dataclass(frozen=True)
class LineImage:
    """A normalized line, and the way back to the scan."""

    pixels: Floats  # (ROWS, columns); 0 is paper and 1 is ink
    centre: Floats  # the row of the line's middle in each column of the crop it came from
    zoom: float
    slant: float
    crop_to_scan: Floats
    region: int
    is_note: bool

    @property
    def length(self) -> int:
        return int(self.pixels.shape[1])

    def to_scan(self, columns: Floats, rows: Floats) -> Floats:
        """The scan's (x, y) for positions in `pixels`, stacked on a new last axis."""
        x, y = _to_crop(columns, rows, self.centre, self.zoom, self.slant)
        points: Floats = np.stack([x, y, np.ones_like(x)], axis=-1) @ self.crop_to_scan.T
        return points


def normalize_lines(lines: list[LineInk], spread: float) -> list[LineImage]:
    """Scale so that ink lies a mean `spread` rows from the middle of its line."""
    # Notes are usually in smaller type, and too short to be measured one by one.
    kinds = {
        kind: iter(_normalize_alike([line for line in lines if line.is_note == kind], spread))
        for kind in (False, True)
    }
    return [next(kinds[line.is_note]) for line in lines]


def _normalize_alike(lines: list[LineInk], spread: float) -> list[LineImage]:
    if not lines:
        return []
    centres = [_centre_of_ink(line) for line in lines]
    spreads, slants, lengths = np.array(
        [_measure(line, centre) for line, centre in zip(lines, centres, strict=True)]
    ).T
    usual_spread, usual_slant = (
        np.quantile(values, 0.5, weights=lengths**2, method="inverted_cdf")
        for values in (spreads, slants)
    )
    is_long = lengths > _LONG_LINE
    other_size = is_long & (np.abs(np.log(spreads / usual_spread)) > np.log(_OTHER_SIZE))
    other_slant = is_long & (np.abs(slants - usual_slant) > _OTHER_SLANT)
    zooms = spread / np.where(other_size, spreads, usual_spread)
    slants = np.where(other_slant, slants, usual_slant)
    return [_resample(*each) for each in zip(lines, centres, zooms, slants, strict=True)]


def _centre_of_ink(line: LineInk) -> Floats:
    """A smooth curve through the body of the line, which ascenders and marks hardly pull."""
    rows = np.arange(len(line.darkness), dtype=np.float32)[:, None]
    x = np.arange(line.darkness.shape[1]) / TEXT_HEIGHT
    centre = line.ridge
    for _ in range(2):
        near = np.exp(-0.5 * ((rows - centre.astype(np.float32)) / (0.6 * TEXT_HEIGHT)) ** 2)
        weight = line.darkness * near + 1e-9
        mass = weight.sum(axis=0)
        middle = (weight * rows).sum(axis=0) / mass
        # Smoothing alone would flatten a sloping line at its ends, so the slope is taken out first.
        offset = x - np.average(x, weights=mass)
        slope = (mass * offset * middle).sum() / (mass * (offset**2 + 1)).sum()
        bend = _smooth(mass * (middle - slope * offset)) / _smooth(mass)
        centre = slope * offset + bend
    return centre


def _smooth(values: Floats) -> Floats:
    """A Gaussian of `_BEND`. So wide a filter is far quicker as a matrix product."""
    span, block = _SMOOTHER.shape
    padded = np.zeros(len(values) + -len(values) % block + span - block)
    padded[4 * _BEND :][: len(values)] = values
    windows = np.lib.stride_tricks.sliding_window_view(padded, span)[::block].copy()
    smoothed: Floats = (windows @ _SMOOTHER).ravel()[: len(values)]
    return smoothed


def _measure(line: LineInk, centre: Floats) -> tuple[float, float, float]:
    """The mean distance of ink from the centre, the slant, and the number of inked columns."""
    rows, columns = ink_positions(line.darkness > 0.3)
    if not rows.size:
        return TEXT_HEIGHT / 4, 0.0, 1.0
    weight, below = line.darkness[rows, columns], rows - centre[columns]
    spread = max(float(np.average(np.abs(below), weights=weight)), TEXT_HEIGHT / 10)
    # Upright strokes give the sharpest column profile. Dithering keeps the grid from favouring 0.
    x = columns + np.random.default_rng(0).random(len(columns))
    mixes = np.column_stack([np.ones(len(_SLANTS)), _SLANTS])
    scores = sharpness(x, below, weight.astype(float), mixes, 1.0)
    best = _SLANTS[np.argmax(gaussian_filter1d(scores, 1.0, mode="nearest"))]
    return spread, float(best), float(np.count_nonzero(np.bincount(columns)))


def _to_crop(
    columns: Floats, rows: Floats, centre: Floats, zoom: float, slant: float
) -> tuple[Floats, Floats]:
    along, below = (columns - MARGIN) / zoom, (rows - ROWS / 2) / zoom
    return along - slant * below, np.interp(along, np.arange(len(centre)), centre) + below


def _resample(line: LineInk, centre: Floats, zoom: float, slant: float) -> LineImage:
    width = int(np.ceil(line.darkness.shape[1] * zoom)) + 2 * MARGIN
    x, y = _to_crop(np.arange(width)[None], np.arange(ROWS)[:, None], centre, zoom, slant)
    # Sampling a larger image without blurring it first would drop hairlines.
    source = cv2.GaussianBlur(line.darkness, (0, 0), 0.35 / min(zoom, 1.0))
    pixels = cv2.remap(source, x.astype(np.float32), y.astype(np.float32), cv2.INTER_LINEAR)
    strokes = pixels[pixels > 0.2]
    if strokes.size:  # ink fades from line to line
        pixels = np.minimum(pixels / np.float32(np.percentile(strokes, 85)), 1)
    return LineImage(
        pixels, centre, float(zoom), float(slant), line.to_scan, line.region, line.is_note
    )

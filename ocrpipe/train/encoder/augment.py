"""Distorted copies of a band, which teach the encoder what varies between hands and scans."""

from collections.abc import Sequence

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.segment.bands import BandSize
from ocrpipe.synthesis.noise import wobble

_SPARE_ROWS = 12  # room to move and shrink a band without showing its edges
# Standard deviations. They are larger than the errors of measuring a band, to stand for new hands.
# Rows and columns are a band's, whatever a picture's zoom.
_HEIGHT, _WIDTH, _SLANT = 0.11, 0.11, 0.13  # logarithms; columns a row
_RISE, _DRIFT, _WOBBLE = 1.0, 1.0, 0.8  # rows
_BOLDNESS, _FADING = 0.3, 0.15  # logarithms
_LETTER, _COLUMNS_A_GAP = 12, 110  # columns
_NARROWEST_UNIT = 6.5  # columns: less would leave no frame between doubled letters
_OUTER_ROWS, _BLANK = 9, 2.0  # of a training band, at each edge; their mean darkness without ink
_LINE_PITCH, _CROWDED = (21, 36), 0.6  # rows; the share of lone lines that get neighbours


def for_training(size: BandSize) -> BandSize:
    """Return the size of the pictures that an encoder of this size learns from."""
    return size._replace(rows=size.rows + _SPARE_ROWS)


def undistorted(band: Grey, size: BandSize) -> Floats:
    """Return the rows of a training band that reading would have cut, from 0 to 1."""
    top = (len(band) - size.height) // 2
    return band[top : top + size.height] * np.float32(1 / 255)


def distorted(
    band: Grey, size: BandSize, units: int, rng: np.random.Generator, strength: float = 1
) -> Floats:
    """Return a picture of that size, from 0 to 1, from a band that shows so many units."""
    height, width = np.exp(strength * rng.normal(0, (_HEIGHT, _WIDTH)))
    letter, moves = round(_LETTER * size.zoom), strength * size.zoom
    columns = max(8, round(band.shape[1] * width), round(units * _NARROWEST_UNIT * size.zoom))
    shape, row = (size.height, columns), (1, columns)
    below = np.arange(size.height, dtype=np.float32)[:, None] - np.float32((size.height - 1) / 2)
    along = np.linspace(0, band.shape[1] - 1, columns, dtype=np.float32)
    unsteadiness = moves * _WOBBLE * rng.uniform(0.3, 1.5)
    x = wobble(shape, letter, unsteadiness, rng)
    x += along + wobble(row, 2 * letter, 1.5 * moves, rng)
    x += below * (strength * rng.normal(0, _SLANT) + wobble(row, 10 * letter // 3, 0.06, rng))
    y = wobble(shape, letter, unsteadiness, rng)
    y += below / np.float32(height) + (len(band) - 1) / 2 + moves * rng.normal(0, _RISE)
    y += wobble(row, 8 * letter, moves * _DRIFT, rng)
    # A finer picture stays sharp enough with the quicker interpolation.
    moved = cv2.remap(band, x, y, cv2.INTER_LINEAR if size.zoom > 1 else cv2.INTER_CUBIC)
    return _reinked(moved, size.zoom, rng, strength)


def among_neighbours(
    band: Grey, others: Sequence[Grey], size: BandSize, rng: np.random.Generator
) -> Grey:
    """Often put other lines above and below a band that shows none.

    Images of single lines are cropped closely, but on a page the lines reach into each other.
    """
    outer = round((_OUTER_ROWS + (size.rows - BandSize().rows) / 2) * size.zoom)
    edges = band[:outer].mean(), band[-outer:].mean()
    if max(edges) > _BLANK or rng.random() > _CROWDED:
        return band
    crowded, pitch = band.copy(), round(rng.integers(*_LINE_PITCH) * size.zoom)
    upper, lower = slice(-pitch), slice(pitch, None)
    for own_rows, their_rows in (upper, lower), (lower, upper):
        other = others[int(rng.integers(len(others)))][their_rows]
        columns = np.arange(band.shape[1]) + rng.integers(other.shape[1])
        np.maximum(crowded[own_rows], other.take(columns, 1, mode="wrap"), out=crowded[own_rows])
    return crowded


def with_gaps(pixels: Floats, size: BandSize, rng: np.random.Generator) -> Floats:
    """Blank out parts of letters, so that a book's few lines cannot be learned by heart."""
    for _ in range(rng.poisson(pixels.shape[1] / size.zoom / _COLUMNS_A_GAP)):
        left, width = rng.integers(pixels.shape[1]), round(rng.integers(3, 10) * size.zoom)
        if rng.random() < 0.5:
            pixels[:, left : left + width] = 0
        else:
            top = size.height // 2 + round(rng.integers(-16, 8) * size.zoom)
            pixels[top : top + round(rng.integers(5, 14) * size.zoom), left : left + 2 * width] = 0
    return pixels


def _reinked(band: Grey, zoom: float, rng: np.random.Generator, strength: float) -> Floats:
    """Return the band as another pen, ink and scanner might have left it."""
    chance = rng.random() / strength
    if chance < 0.25:
        change = cv2.dilate if chance < 0.13 else cv2.erode
        other = change(band, np.ones(((1, 2), (2, 1), (2, 2))[rng.integers(3)], np.uint8))
        band = cv2.addWeighted(band, 0.3, other, 0.7, 0)
    elif chance < 0.4:
        band = cv2.GaussianBlur(band, (5, 5), rng.uniform(0.5, zoom))
    tones = np.linspace(0, 1, 256) ** np.exp(strength * rng.normal(0, _BOLDNESS))
    if rng.random() < 0.1 * strength:  # a bilevel scan
        tones = 1 / (1 + np.exp(-12 * (tones - 0.35)))
        tones -= tones[0]
    pixels: Floats = cv2.LUT(band, tones.astype(np.float32))
    pixels *= np.exp(wobble((1, band.shape[1]), round(3 * _LETTER * zoom), strength * _FADING, rng))
    if rng.random() < 0.25 * strength:  # stained paper
        pixels += np.abs(wobble(band.shape, int(rng.integers(2, 9)), rng.uniform(0, 0.1), rng))
    if rng.random() < 0.06 * strength:  # ruled paper, or an underline
        row = len(band) // 2 + round(rng.integers(3, 14) * zoom)
        rule = pixels[row : row + int(rng.integers(1, 3))]
        np.maximum(rule, rng.uniform(0.2, 0.8), out=rule)
    return np.minimum(pixels, 1, out=pixels)

"""Distorted copies of a line or a glyph, which teach the classifier what may vary."""

import cv2
import numpy as np

from ocrpipe.features.glyph_images import fitted_in_square
from ocrpipe.runtime.arrays import Floats
from ocrpipe.segment.normalize import ROWS
from ocrpipe.synthesis.noise import wobble

_WOBBLE_CELL = 12  # pixels between independent displacements: about a glyph
# Standard deviations, about as large as the differences between two lines of one book.
_SIZE, _STRETCH, _SHEAR, _BOLDNESS = 0.05, 0.04, 0.05, 0.3
_WOBBLE, _DRIFT = 0.6, 0.8  # pixels
# Isolated glyphs often come from many hands, and vary more.
_GLYPH_SIDE, _GLYPH_BOX, _GLYPH_WOBBLE = 44, 30, 1.2  # pixels
_TURN, _GLYPH_SHEAR = 5.0, 0.08  # degrees; columns a row


def distort(pixels: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return a randomly stretched, sheared, warped, bolder or lighter copy of a normalized line.

    `pixels` is (ROWS, columns). The second result is (columns + 1,), and says where in the copy
    each edge between the line's columns went.
    """
    width = pixels.shape[1]
    size = np.exp(rng.normal(0, _SIZE))
    stretch = size * np.exp(rng.normal(0, _STRETCH))
    shape = (ROWS, max(2, round(width * stretch)))
    below = np.arange(ROWS, dtype=np.float32)[:, None] - ROWS / 2
    along = np.arange(shape[1], dtype=np.float32) / stretch

    x = along + rng.normal(0, _SHEAR) * below + wobble(shape, _WOBBLE_CELL, _WOBBLE, rng)
    y = ROWS / 2 + below / size + wobble(shape, _WOBBLE_CELL, _WOBBLE, rng)
    y += wobble((1, shape[1]), 5 * _WOBBLE_CELL, _DRIFT, rng)
    moved = cv2.remap(pixels, x.astype(np.float32), y.astype(np.float32), cv2.INTER_CUBIC)
    weight = np.exp(wobble(shape, 2 * _WOBBLE_CELL, _BOLDNESS, rng))
    source = np.maximum.accumulate(x[ROWS // 2 - 6 : ROWS // 2 + 7].mean(axis=0))
    edges = np.interp(np.arange(width + 1), source, np.arange(shape[1]))
    return moved.clip(0, 1) ** weight, edges


def distort_glyph(ink: Floats, rng: np.random.Generator) -> Floats:
    """Return a randomly turned, sheared, warped, bolder or lighter copy of an isolated glyph.

    The copy is a square of `_GLYPH_SIDE` pixels, whatever the size of `ink`.
    """
    source = fitted_in_square(ink, _GLYPH_SIDE, _GLYPH_BOX)
    move = cv2.getRotationMatrix2D((0, 0), rng.normal(0, _TURN), 1)[:, :2]
    move = move + rng.normal(0, _GLYPH_SHEAR, (2, 2))
    grid = np.mgrid[:_GLYPH_SIDE, :_GLYPH_SIDE][::-1] - _GLYPH_SIDE / 2
    x, y = (
        (axis + wobble(source.shape, _GLYPH_BOX // 2, _GLYPH_WOBBLE, rng)).astype(np.float32)
        for axis in np.tensordot(move, grid, 1) + _GLYPH_SIDE / 2
    )
    moved: Floats = cv2.remap(source, x, y, cv2.INTER_LINEAR)
    return moved ** np.float32(np.exp(rng.normal(0, _BOLDNESS)))

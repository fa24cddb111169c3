"""Find noise and halftone, whose specks would pass for thousands of lines of tiny print.

Writing has gaps, and runs one way. Texture has neither: it looks the same after a quarter turn.
"""

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Mask

_TILE = 8  # in heights of a typical component
_GAP = 1.5  # the side of a blank square, in the same
_FEWEST_TILES = 5  # along each side of a page
_CELLS = 32  # along a tile's side, for its spectrum
_LEAST_DIRECTION = 0.03  # of the ink's variance
_LEAST_SHARE = 0.15  # of the page: less does not mislead, and is dropped when it does not read


def find_texture(ink: Mask, height: float) -> Mask | None:
    """Return a coarse mask over the page that is True on noise and halftone.

    `height` is that of a typical component of `ink`. The result is None if there is too little
    texture to matter.
    """
    side = round(_TILE * height)
    rows, columns = ink.shape[0] // side, ink.shape[1] // side
    if min(rows, columns) < _FEWEST_TILES:
        return _in_strip(ink, height) if rows >= _FEWEST_TILES**2 else None
    near_ink = cv2.dilate(ink.view(np.uint8), np.ones((round(_GAP * height),) * 2, np.uint8))
    grid = columns * _CELLS, rows * _CELLS
    sampled = cv2.resize(near_ink, grid, interpolation=cv2.INTER_NEAREST)
    is_crowded = sampled.reshape(rows, _CELLS, columns, _CELLS).mean(axis=(1, 3)) > 0.97
    if is_crowded.mean() < _LEAST_SHARE:
        return None
    small = cv2.resize(ink * np.float32(1), grid, interpolation=cv2.INTER_AREA)
    tiles = small.reshape(rows, _CELLS, columns, _CELLS).swapaxes(1, 2)
    share = tiles.mean(axis=(2, 3))
    direction, contrast = _direction(tiles - share[..., None, None]), share * (1 - share)
    is_even = np.abs(cv2.blur(direction, (3, 3))) <= _LEAST_DIRECTION * cv2.blur(contrast, (3, 3))
    is_texture = is_crowded & is_even
    if is_texture.mean() < max(_LEAST_SHARE, is_crowded.mean() / 2):
        return None
    # Tiles at its edges and in its highlights are less crowded, but hold no writing either.
    whole = cv2.morphologyEx(is_texture.view(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    beside = cv2.dilate(whole, np.ones((5, 5), np.uint8)).view(bool)
    found: Mask = whole.view(bool) | (
        beside & (np.abs(direction) <= 3 * _LEAST_DIRECTION * contrast)
    )
    return found


def _in_strip(ink: Mask, height: float) -> Mask | None:
    """Judge a tall, narrow scan, such as a book's spine, with its parts laid side by side."""
    rows = _FEWEST_TILES * round(_TILE * height)
    parts = ink[: len(ink) // rows * rows].reshape(-1, rows, ink.shape[1])
    page = np.hstack([parts[index % len(parts)] for index in range(rows // ink.shape[1] + 1)])
    texture = find_texture(page, height)
    return np.ones((1, 1), bool) if texture is not None and texture.mean() > 0.8 else None


def _direction(tiles: Floats) -> Floats:
    """Return how much more each tile varies in level stripes than in upright ones.

    Only stripes that are about as far apart as lines of text count.
    """
    down, across = np.abs(np.meshgrid(*[np.fft.fftfreq(_CELLS, 1 / _CELLS)] * 2, indexing="ij"))
    is_level = (down >= 2) & (down <= _TILE) & (across <= 0.5 * down)
    window = np.outer(*[np.hanning(_CELLS)] * 2)
    power = np.abs(np.fft.fft2(tiles * window)) ** 2 / (_CELLS**2 * (window**2).sum())
    direction: Floats = power[..., is_level].sum(axis=-1) - power[..., is_level.T].sum(axis=-1)
    return direction

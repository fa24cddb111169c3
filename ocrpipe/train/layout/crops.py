"""Distorted crops of a page whose baselines are known, each with the map that it should give."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.layout.line_map import BASELINE, CELL, OUTPUTS, REDUCTION, START, input_size
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.synthesis.noise import wobble

_CELLS = 112, 160
_SIZE = np.array(input_size(_CELLS))
_SPREAD = 1.15  # rows of the map: about as far as two people's baselines for a line differ
_START_SPREAD = 1.6, 1.5  # columns and rows
_OVERHANG = 40  # pixels of a crop that may lie beyond the page's edge
_AT_WRITING = 0.8  # of the crops are placed on a line, since many pages are half blank
# Standard deviations. The sheet's scale comes from its components, which suit cursive poorly.
_ZOOM, _STRETCH, _TURN, _SHEAR = 0.24, 0.1, 0.035, 0.08


class Crop(NamedTuple):
    """The image is (columns, rows), and the target (columns, rows, outputs). Both are 0 to 1."""

    image: Floats
    target: Floats


def random_crop(
    darkness: Grey,
    baselines: Sequence[Floats],
    zoom: float,
    rng: np.random.Generator,
    distortion: float = 1,
) -> Crop:
    """Crop a page. Its baselines are (points, 2), and `zoom` scales it to the size of its sheet."""
    size, stretch, turn, shear = distortion * rng.normal(0, (_ZOOM, _STRETCH, _TURN, _SHEAR))
    scales = zoom / REDUCTION * np.exp([size + stretch, size - stretch])
    move = np.array([[1, shear - turn], [turn, 1]]) * scales
    corner = _corner(darkness.shape, baselines, move, rng)
    # Sampling a much larger image would drop hairlines.
    if scales.min() < 0.75:
        darkness = cv2.GaussianBlur(darkness, (0, 0), 0.4 / scales.min())
    turned = np.column_stack([move, -corner])[::-1]  # so that columns come first
    image = cv2.warpAffine(darkness, turned, _SIZE[::-1].tolist())
    cells = [(each @ move.T - corner) * REDUCTION / CELL for each in baselines]
    return Crop(_reinked(image, rng), _target(cells))


def _corner(
    shape: tuple[int, ...], baselines: Sequence[Floats], move: Floats, rng: np.random.Generator
) -> Floats:
    middle = rng.random(2) * shape[::-1]
    if rng.random() < _AT_WRITING:
        line = baselines[int(rng.integers(len(baselines)))]
        middle = line[0] + rng.random() * (line[-1] - line[0])
    corner = move @ middle - _SIZE * rng.uniform(0.1, 0.9, 2)
    furthest = move @ shape[::-1] - _SIZE + _OVERHANG
    inside: Floats = np.maximum(np.minimum(corner, furthest), -_OVERHANG)
    return inside


def _target(baselines: Sequence[Floats]) -> Floats:
    target = np.zeros((*_CELLS, len(OUTPUTS)), np.float32)
    rows, starts = np.arange(_CELLS[1], dtype=np.float32), []
    for points in baselines:
        x, y = points[points[:, 0].argsort()].T
        columns = np.arange(max(0, round(x[0])), min(round(x[-1]) + 1, _CELLS[0]))
        near = slice(max(0, int(y.min()) - 4), max(0, int(y.max()) + 6))
        own = _bell((rows[near] - np.interp(columns, x, y)[:, None]) / _SPREAD)
        target[columns, near, BASELINE] = np.maximum(target[columns, near, BASELINE], own)
        starts.append((x[0], y[0]))
    across, down = (
        _bell((np.arange(size)[:, None] - places) / spread)
        for size, places, spread in zip(_CELLS, np.transpose(starts), _START_SPREAD, strict=True)
    )
    target[..., START] = (across @ down.T).clip(max=1)
    return target


def _bell(distances: Floats) -> Floats:
    heights: Floats = np.exp(-0.5 * np.square(distances).clip(max=30))
    return heights


def _reinked(image: Grey, rng: np.random.Generator) -> Floats:
    """Return the crop as other ink, paper and scanners might have left it."""
    shape = image.shape[0], image.shape[1]
    tones = np.linspace(0, 1, 256) ** np.exp(rng.normal(0, 0.25))
    if rng.random() < 0.06:  # a bilevel scan
        tones = (1.8 * tones - 0.3).clip(0, 1)
    pixels: Floats = cv2.LUT(image, tones.astype(np.float32))
    if rng.random() < 0.2:  # the other side shows through
        verso = cv2.blur(np.roll(pixels[::-1], rng.integers(shape[1]), axis=1), (2, 2))
        np.maximum(pixels, verso * np.float32(rng.uniform(0.1, 0.35)), out=pixels)
    pixels *= np.exp(wobble(shape, 90, 0.2, rng))
    if rng.random() < 0.2:  # stained paper
        pixels += np.abs(wobble(shape, int(rng.integers(2, 9)), rng.uniform(0, 0.08), rng))
    return np.minimum(pixels, 1, out=pixels)

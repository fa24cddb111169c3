"""Smooth random noise, which bends strokes and stains paper."""

from functools import cache

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats

_FIELD = 1600, 2300


def wobble(shape: tuple[int, int], cell: int, spread: float, rng: np.random.Generator) -> Floats:
    """Return smooth random noise of this `shape`, which changes over about `cell` pixels.

    Its standard deviation is about `spread`.
    """
    coarse = rng.normal(0, spread, (shape[0] // cell + 2, shape[1] // cell + 2))
    return cv2.resize(coarse.astype(np.float32), shape[::-1], interpolation=cv2.INTER_CUBIC)


def noise_like(image: Floats, cell: int, rng: np.random.Generator) -> Floats:
    """Return a `wobble` of spread 1 for an image. Cutting it from one large field is quick."""
    if (spare := np.subtract(_FIELD, image.shape)).min() <= 0:
        return wobble((image.shape[0], image.shape[1]), cell, 1, rng)
    top, left = rng.integers(spare)
    return _field(cell)[top : top + image.shape[0], left : left + image.shape[1]]


@cache
def _field(cell: int) -> Floats:
    return wobble(_FIELD, cell, 1, np.random.default_rng(cell))

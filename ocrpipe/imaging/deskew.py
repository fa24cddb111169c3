"""Find the angle at which the lines of a page run."""

import numpy as np

from ocrpipe.imaging.profiles import ink_positions, profile_energies
from ocrpipe.runtime.arrays import Floats, Mask
from ocrpipe.runtime.kernels import compiled

_MAX_DEGREES = 15.0
_SAMPLED_PIXELS = 30_000
_WIDEST_STEP = 9  # between the columns that are sampled
_HARMLESS_DRIFT = 0.1  # in text heights, across the page: ridges follow that much unaided
# A page with a word or two has no direction to speak of; turning it must clearly pay.
_LEAST_GAIN = 1.03


def estimate_skew(ink: Mask, text_height: float) -> float:
    """Return the degrees by which the lines fall to the right, or 0 if turning would not help.

    It is the angle at which the horizontal profile of `ink`, (rows, columns), is sharpest.
    """
    step = max(1, int(np.count_nonzero(ink)) // _SAMPLED_PIXELS)
    columns, rows = ink_positions(_sampled_columns(ink, min(step, _WIDEST_STEP)))
    stride = max(1, rows.size // _SAMPLED_PIXELS)
    x = columns[::stride].astype(np.float32) * min(step, _WIDEST_STEP)
    if not x.size or (breadth := float(np.ptp(x))) < 6 * text_height:
        return 0.0
    # Without dithering, the pixel grid itself would make exactly 0 degrees look sharpest.
    y = np.random.default_rng(0).random(len(x), np.float32) + rows[::stride].astype(np.float32)

    def sharpest(degrees: Floats, most: int) -> tuple[float, float]:
        mixes = np.column_stack([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])
        down, across = (each[:: max(1, len(x) // most)].copy() for each in (y, x))
        scores = profile_energies(down, across, np.ones_like(down), mixes, text_height / 6)
        return float(degrees[scores.argmax()]), float(scores.max())

    rough, _ = sharpest(np.arange(-_MAX_DEGREES, _MAX_DEGREES + 0.1, 0.5), _SAMPLED_PIXELS // 3)
    best, score = sharpest(rough + np.arange(-0.4, 0.41, 0.1), len(x))
    if abs(np.radians(best)) * breadth < _HARMLESS_DRIFT * text_height:
        return 0.0
    return best if score > _LEAST_GAIN * sharpest(np.zeros(1), len(x))[1] else 0.0


@compiled
def _sampled_columns(ink: Mask, step: int) -> Mask:
    """Return `ink[:, ::step].T`, copied a few rows at a time, since those stay in the cache."""
    turned = np.empty((-(-ink.shape[1] // step), len(ink)), np.bool_)
    for top in range(0, len(ink), 16):
        for column in range(len(turned)):
            for row in range(np.uint64(top), np.uint64(min(top + 16, len(ink)))):
                turned[column, row] = ink[row, np.uint64(column * step)]
    return turned

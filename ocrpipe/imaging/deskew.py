"""Find the angle at which the lines of a page run."""

import numpy as np

from ocrpipe.arrays import Floats, Mask
from ocrpipe.imaging.profiles import ink_positions, sharpness

_MAX_DEGREES = 15.0
_SAMPLED_PIXELS = 30_000
# A page with a word or two has no direction to speak of; turning it must clearly pay.
_LEAST_GAIN = 1.03


def estimate_skew(ink: Mask, text_height: float) -> float:
    """Degrees by which the lines fall to the right: where the horizontal profile is sharpest."""
    rows, columns = ink_positions(ink)
    if not rows.size or np.ptp(columns) < 6 * text_height:
        return 0.0
    stride = max(1, rows.size // _SAMPLED_PIXELS)
    # Without dithering, the pixel grid itself would make exactly 0 degrees look sharpest.
    y = rows[::stride] + np.random.default_rng(0).random(len(rows[::stride]))
    x = columns[::stride].astype(float)

    def sharpest(degrees: Floats) -> tuple[float, float]:
        mixes = np.column_stack([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])
        scores = sharpness(y, x, np.ones(len(x)), mixes, text_height / 6)
        return float(degrees[scores.argmax()]), float(scores.max())

    rough, _ = sharpest(np.arange(-_MAX_DEGREES, _MAX_DEGREES + 0.1, 0.5))
    best, score = sharpest(rough + np.arange(-0.4, 0.41, 0.1))
    return best if score > _LEAST_GAIN * sharpest(np.zeros(1))[1] else 0.0

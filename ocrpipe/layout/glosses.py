"""Tell the glosses that are written between a column's lines from those lines."""

import numpy as np

from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.ridges import Ridge
from ocrpipe.runtime.arrays import Mask

_SMALLER, _FAR_SMALLER = 0.9, 0.6  # times the size of the column's own writing
_BETWEEN = 0.78  # line pitches from a full line
# Fewer, or fewer for each full line, are the writer's additions, and are read where they stand.
_FEWEST, _LEAST_SHARE = 5, 0.15


def are_glosses(ridges: list[Ridge], lines: list[LineInk]) -> Mask:
    """Return, for each line of a column, whether it is in small writing close to a full line."""
    lengths = np.array([np.ptp(ridge.x) for ridge in ridges])
    is_long = lengths > 0.6 * lengths.max(initial=0)
    if min(is_long.sum(), (~is_long).sum()) < _FEWEST:
        return np.zeros(len(ridges), bool)
    sizes = np.array([_size(line) for line in lines])
    sizes /= np.percentile(sizes[is_long], 60) + 1e-9
    is_full = is_long & (sizes > _FAR_SMALLER)
    x, y = np.transpose([ridge.middle for ridge in ridges])
    levels = np.sort([ridges[index].y_at(x) for index in np.flatnonzero(is_full)] or [y], axis=0)
    pitch = np.median(np.diff(levels, axis=0)) if len(levels) > 1 else 0
    nearest = np.abs(levels - y).min(axis=0)
    is_between = (nearest < _BETWEEN * pitch) & (nearest > 0.1 * pitch)
    found: Mask = ~is_full & (sizes < _SMALLER) & is_between
    found &= found.sum() >= max(_FEWEST, _LEAST_SHARE * is_full.sum())
    return found


def _size(line: LineInk) -> float:
    """Return the ink in a column of the line, which follows both its height and its pen."""
    ink = line.darkness.sum(axis=0)
    return float(ink[ink > 1].mean()) if (ink > 1).any() else 0.0

"""Put the lines of one column in order, though they slope and some lie side by side."""

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.ridges import Ridge

_SAME_ROW = 0.5 * TEXT_HEIGHT
_TOUCHING = TEXT_HEIGHT  # lines that overlap by less are side by side


def in_reading_order(ridges: list[Ridge]) -> list[Ridge]:
    """Return the lines so that each follows those above it, and those to its left in its row."""
    left, right = np.array([(each.x[0], each.x[-1]) for each in ridges]).T
    starts, stops = np.maximum.outer(left, left), np.minimum.outer(right, right)
    slope = sum(each.y[-1] - each.y[0] for each in ridges) / max((right - left).sum(), 1)
    # Two lines are compared in the middle of their overlap, or at their facing ends.
    places = ((starts + stops) / 2).clip(left[:, None], right[:, None])
    levels = np.array([r.y_at(x) - slope * x for r, x in zip(ridges, places, strict=True)])
    drop, overlap = levels.T - levels, stops - starts
    are_one_row = (overlap < _TOUCHING) & (np.abs(drop) < _SAME_ROW)
    is_above = (overlap > 0) & (drop > 0) & ~are_one_row
    rows = (are_one_row | np.eye(len(ridges), dtype=bool)).astype(np.float32)
    is_above = rows @ is_above @ rows > 0  # so that no row is interrupted
    precedes = np.where(are_one_row, left[:, None] < left, is_above)
    np.fill_diagonal(precedes, False)
    waiting = precedes.sum(axis=0).astype(float)
    depth = np.argsort(np.argsort([each.middle[1] for each in ridges])) / len(ridges)
    order = []
    for _ in ridges:
        order.append(chosen := int((waiting + depth).argmin()))
        waiting -= precedes[chosen]
        waiting[chosen] = np.inf
    return [ridges[index] for index in order]

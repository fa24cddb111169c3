"""Trace baselines on the line map, by chaining the peaks of its columns from left to right."""

from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.layout.line_map import CELL
from ocrpipe.layout.ridges import Ridge, chain_numbers
from ocrpipe.runtime.arrays import Floats

_FAINTEST = 0.12  # a chain goes on through cells that are so likely to hold a baseline
_AT_END = 0.4  # of a chain's usual chance: where that has faded so far, its line has ended
_LEAST_PEAK = 0.4  # a chain that is nowhere so likely is no line
_SHORTEST = 2  # cells


def trace_baselines(chances: Floats) -> list[Ridge]:
    """Return the baselines on the sheet, from the (columns, rows) of its map."""
    smooth = cv2.GaussianBlur(chances, (1, 3), 0)  # along the lines
    highest = cv2.dilate(smooth, np.ones((1, 5), np.uint8))
    columns, rows = np.nonzero((smooth >= highest) & (smooth > _FAINTEST))
    chains = chain_numbers(columns, rows, smooth.shape[1], 1)
    order = np.argsort(chains, kind="stable")
    columns, rows, padded = columns[order], rows[order], np.pad(smooth, ((0, 0), (1, 1)), "edge")
    above, peaks, below = (padded[columns, rows + step] for step in range(3))
    # The top of a parabola through three rows places a peak between them.
    y = CELL[1] * (rows + (below - above) / (2 * (2 * peaks - above - below) + 1e-6))
    x, ends = CELL[0] * columns.astype(float), np.bincount(chains).cumsum().tolist()
    found = (
        without_faint_ends(Ridge(x[start:stop], y[start:stop], peaks[start:stop]))
        for start, stop in pairwise([0, *ends])
        if peaks[start:stop].max() >= _LEAST_PEAK
    )
    return [each for each in found if len(each.x) >= _SHORTEST]


def without_faint_ends(chain: Ridge) -> Ridge:
    strong = np.flatnonzero(chain.density >= _AT_END * np.median(chain.density))
    return chain.part(slice(strong[0], strong[-1] + 1))

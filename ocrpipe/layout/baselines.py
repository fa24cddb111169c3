"""Trace baselines on the line map, by chaining the peaks of its columns from left to right."""

from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.line_map import BASELINE, CELL, START
from ocrpipe.layout.ridges import Ridge, chain_numbers
from ocrpipe.runtime.arrays import Floats

_FAINTEST = 0.12  # a chain goes on through cells that are so likely to hold a baseline
_LEAST_PEAK = 0.4  # a chain that is nowhere so likely is no line
_SHORTEST = 2  # cells
_STARTS = 0.45  # where a start is so likely, a chain has run on into another line
_FRESH = 0.35  # where it is less likely, a chain goes on from another
_WIDEST_GAP, _STEP = 4 * TEXT_HEIGHT, 0.7 * TEXT_HEIGHT  # between the chains of one line
_AT_END = 4  # cells
_BEFORE_START = 4  # cells that a line must have had for that


def trace_baselines(chances: Floats) -> list[Ridge]:
    """Return the baselines on the sheet, from the (columns, rows, outputs) of its map."""
    smooth = cv2.GaussianBlur(chances[..., BASELINE], (1, 3), 0)  # along the lines
    highest = cv2.dilate(smooth, np.ones((1, 5), np.uint8))
    columns, rows = np.nonzero((smooth >= highest) & (smooth > _FAINTEST))
    chains = chain_numbers(columns, rows, smooth.shape[1], 1)
    order = np.argsort(chains, kind="stable")
    columns, rows, padded = columns[order], rows[order], np.pad(smooth, ((0, 0), (1, 1)), "edge")
    above, peaks, below = (padded[columns, rows + step] for step in range(3))
    # The top of a parabola through three rows places a peak between them.
    y = CELL[1] * (rows + (below - above) / (2 * (2 * peaks - above - below) + 1e-6))
    x, starts = CELL[0] * columns.astype(float), chances[columns, rows, START]
    ends = [0, *np.bincount(chains).cumsum().tolist()]
    ends += [a + cut for a, b in pairwise(ends) for cut in _inner_starts(starts[a:b], peaks[a:b])]
    found = (
        Ridge(x[start:stop], y[start:stop], peaks[start:stop]).without_faint_ends()
        for start, stop in pairwise(sorted(ends))
        if peaks[start:stop].max() >= _LEAST_PEAK
    )
    lines = _bridged([each for each in found if len(each.x) >= _SHORTEST], chances[..., START])
    return [replace(each, certainty=float(each.density.mean())) for each in lines]


def _bridged(chains: list[Ridge], starts: Floats) -> list[Ridge]:
    """Join each chain to the one that ends just before it, unless the map sees a line start."""
    is_start = cv2.dilate(starts, np.ones((7, 5), np.uint8)) >= _FRESH
    lines, ends = list[Ridge](), np.empty((len(chains), 2))
    for chain in sorted(chains, key=lambda chain: chain.x[0]):
        first, last = (
            (chain.x[0], chain.y[:_AT_END].mean()),
            (chain.x[-1], chain.y[-_AT_END:].mean()),
        )
        gaps, drops = (first - ends[: len(lines)]).T
        are_before = (gaps > -_WIDEST_GAP / 2) & (gaps < _WIDEST_GAP) & (np.abs(drops) < _STEP)
        cell = np.minimum(np.array(first) // CELL, np.subtract(starts.shape, 1)).astype(int)
        if are_before.any() and not is_start[*cell]:
            index = int(np.where(are_before, np.abs(drops), np.inf).argmin())
            lines[index] = lines[index].joined(chain)
            ends[index] = last if last[0] > ends[index, 0] else ends[index]
        else:
            ends[len(lines)] = last
            lines.append(chain)
    return lines


def _inner_starts(starts: Floats, peaks: Floats) -> list[int]:
    """Return where another line starts in a chain, from the chances along it."""
    if len(starts) <= _BEFORE_START or starts[_BEFORE_START:].max() < _STARTS:
        return []
    highest = cv2.dilate(starts[None], np.ones((1, 2 * _BEFORE_START + 1), np.uint8))[0]
    is_inner = np.cumsum(peaks >= _LEAST_PEAK) > _BEFORE_START
    return [*np.flatnonzero((starts >= highest) & (starts >= _STARTS) & is_inner).tolist()]

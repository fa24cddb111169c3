"""Trace where lines run, from horizontal profiles of overlapping vertical strips.

One profile of the whole page would blur curved lines together. A strip's profile has a peak for
each line; a chain of peaks from strip to strip is a ridge.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ocrpipe.arrays import Floats, Mask
from ocrpipe.imaging.profiles import cell_shares
from ocrpipe.imaging.sheet import TEXT_HEIGHT

_STRIP = TEXT_HEIGHT // 2
_STRIP_OVERLAP = 3.0  # in strips: smooths over a space between words
_PEAK_REACH = round(0.7 * TEXT_HEIGHT)  # nearer peaks are one line's ascenders or marks
_FAINTEST_PEAK = 0.012  # share of ink; a lone thin digit gives about twice this
_MAX_STEP = 0.25 * TEXT_HEIGHT
_SAME_ROW = 0.65 * TEXT_HEIGHT
_MARGIN = 1.5 * TEXT_HEIGHT  # a page number may hang this far outside the block


@dataclass(frozen=True)
class Ridge:
    """The middle of a line, as points from left to right, with the density of ink at each."""

    x: Floats
    y: Floats
    density: Floats

    @cached_property
    def weight(self) -> float:
        return float(self.density.sum())

    @cached_property
    def top(self) -> float:
        return float(self.y.min())

    @cached_property
    def bottom(self) -> float:
        return float(self.y.max())

    def is_level_with(self, other: "Ridge", reach: float) -> bool:
        """A quick test that rules out most pairs."""
        return self.top < other.bottom + reach and other.top < self.bottom + reach

    def y_at(self, x: Floats | float) -> Floats:
        return np.asarray(np.interp(x, self.x, self.y))


def trace_ridges(letters: Mask) -> list[Ridge]:
    """One ridge a row of text, from top to bottom."""
    chains = [_trimmed(chain) for chain in _chain_peaks(_strip_profiles(letters))]
    rows: list[Ridge] = []
    chains = _without_margin_dirt(chains)
    # Strongest first, so that fragments attach to real lines and not to each other.
    for chain in sorted(chains, key=lambda chain: -chain.weight):
        near = [
            (_offset(row, chain), index)
            for index, row in enumerate(rows)
            if row.is_level_with(chain, _SAME_ROW)
        ]
        offset, index = min(near, default=(np.inf, 0))
        if offset < _SAME_ROW:
            rows[index] = _joined(rows[index], chain)
        else:
            rows.append(chain)
    rows = _without_satellites(rows)
    return sorted(rows, key=lambda row: float(np.average(row.y, weights=row.density)))


def _strip_profiles(letters: Mask) -> Floats:
    """Share of ink, (rows, strips)."""
    profiles = cell_shares(letters, 1, _STRIP)
    return cv2.GaussianBlur(
        profiles, (0, 0), _STRIP_OVERLAP, sigmaY=0.3 * TEXT_HEIGHT, borderType=cv2.BORDER_CONSTANT
    )


def _chain_peaks(profiles: Floats) -> list[Ridge]:
    highest = cv2.dilate(profiles, np.ones((2 * _PEAK_REACH + 1, 1), np.uint8))
    is_peak = (profiles >= highest) & (profiles > _FAINTEST_PEAK)
    chains: list[list[tuple[int, int]]] = []
    open_chains: dict[int, list[tuple[int, int]]] = {}  # by the row of their last peak
    steps = sorted(range(-int(_MAX_STEP), int(_MAX_STEP) + 1), key=abs)
    for strip in range(profiles.shape[1]):
        previous, open_chains = open_chains, {}
        for row in np.flatnonzero(is_peak[:, strip]).tolist():
            chain = next((previous.pop(row + s) for s in steps if row + s in previous), [])
            if not chain:
                chains.append(chain)
            chain.append((row, strip))
            open_chains[row] = chain
    return [
        Ridge((strips + 0.5) * _STRIP, rows.astype(float), profiles[rows, strips])
        for rows, strips in (np.array(chain).T for chain in chains)
    ]


def _trimmed(chain: Ridge) -> Ridge:
    """Without the faint tails that smoothing adds, which wander."""
    strong = np.flatnonzero(chain.density >= 0.4 * np.median(chain.density))
    part = slice(strong[0], strong[-1] + 1)
    return Ridge(chain.x[part], chain.y[part], chain.density[part])


def _without_margin_dirt(chains: list[Ridge]) -> list[Ridge]:
    """Drop scraps well beside the block of text: page edges, stains and the facing page."""
    heaviest = max((chain.weight for chain in chains), default=0.0)
    body = [chain for chain in chains if chain.weight > heaviest / 8]
    if len(body) < 3 or np.ptp([chain.y.mean() for chain in body]) < 4 * TEXT_HEIGHT:
        return chains  # too few lines to show where the margins are
    left, right = min(chain.x[0] for chain in body), max(chain.x[-1] for chain in body)
    middles = (np.average(chain.x, weights=chain.density) for chain in chains)
    return [
        chain
        for chain, middle in zip(chains, middles, strict=True)
        if left - _MARGIN < middle < right + _MARGIN
    ]


def _offset(row: Ridge, chain: Ridge) -> float:
    """How far above or below the row the chain lies, where the two come closest."""
    if chain.x[0] > row.x[-1]:
        return abs(float(chain.y[:6].mean() - row.y[-6:].mean()))
    if chain.x[-1] < row.x[0]:
        return abs(float(chain.y[-6:].mean() - row.y[:6].mean()))
    return float(np.abs(row.y_at(chain.x) - chain.y).mean())


def _joined(row: Ridge, chain: Ridge) -> Ridge:
    x, first = np.unique(np.concatenate([row.x, chain.x]), return_index=True)
    y, density = np.concatenate([row.y, chain.y]), np.concatenate([row.density, chain.density])
    return Ridge(x, y[first], density[first])


def _without_satellites(rows: list[Ridge]) -> list[Ridge]:
    """Drop faint ridges close to a line: they are its subscripts, descenders or marks."""
    # Broken print seems smaller than it is, but its lines are as far apart as ever.
    crowded = min(0.55 * _pitch(rows), 2 * TEXT_HEIGHT)

    def is_satellite(row: Ridge, of: Ridge) -> bool:
        if row.weight >= of.weight or not row.is_level_with(of, 2 * TEXT_HEIGHT):
            return False
        beside = (row.x >= of.x[0] - TEXT_HEIGHT) & (row.x <= of.x[-1] + TEXT_HEIGHT)
        reach = max(crowded, 1.2 * TEXT_HEIGHT if row.weight <= 0.5 * of.weight else 0)
        return bool(beside.mean() >= 0.5 and np.abs(of.y_at(row.x) - row.y)[beside].mean() < reach)

    return [row for row in rows if not any(is_satellite(row, other) for other in rows)]


def _pitch(rows: list[Ridge]) -> float:
    """The distance between the closer of the full lines, or 0 if they are too few to tell."""
    heaviest = max((row.weight for row in rows), default=0.0)
    levels = sorted(float(row.y.mean()) for row in rows if row.weight > heaviest / 3)
    return float(np.percentile(np.diff(levels), 25)) if len(levels) > 3 else 0.0

"""Trace where lines run, from horizontal profiles of overlapping vertical strips.

One profile of the whole page would blur curved lines together. A strip's profile has a peak for
each line; a chain of peaks from strip to strip is a ridge.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.imaging.profiles import cell_shares
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats, Ints, Mask, percentile
from ocrpipe.runtime.kernels import compiled

_STRIP = TEXT_HEIGHT // 2
_STRIP_OVERLAP = 3.0  # in strips: smooths over a space between words
_PEAK_REACH = round(0.7 * TEXT_HEIGHT)  # nearer peaks are one line's ascenders or marks
_FAINTEST_PEAK = 0.012  # share of ink; a lone thin digit gives about twice this
_MAX_STEP = TEXT_HEIGHT // 4
_AT_END = 0.4  # of a chain's usual density: where that has faded so far, its line has ended
_SAME_ROW = 0.65 * TEXT_HEIGHT
_OVERHANG = 1.5 * TEXT_HEIGHT  # a page number may hang this far outside the block


@dataclass(frozen=True)
class Ridge:
    """The middle of a line, as points from left to right, with the density of ink at each."""

    x: Floats
    y: Floats
    density: Floats
    certainty: float = 0.0  # that it is a line of writing, if the line map has shown it

    @cached_property
    def weight(self) -> float:
        """The amount of ink along the ridge: the sum of its densities."""
        return float(self.density.sum())

    @cached_property
    def middle(self) -> tuple[float, float]:
        """The (x, y) of the centre of mass of its ink."""
        return float(self.x @ self.density) / self.weight, float(
            self.y @ self.density
        ) / self.weight

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the greatest y of its points."""
        return float(self.y.min()), float(self.y.max())

    def y_at(self, x: Floats | float) -> Floats:
        return np.asarray(np.interp(x, self.x, self.y))

    def part(self, points: slice | Mask) -> "Ridge":
        return Ridge(self.x[points], self.y[points], self.density[points], self.certainty)

    def between(self, left: float, right: float) -> "Ridge":
        """Return the same curve from one column of the sheet to another."""
        x = np.array([left, *self.x[(self.x > left) & (self.x < right)], right])
        return Ridge(x, self.y_at(x), np.interp(x, self.x, self.density), self.certainty)

    def joined(self, other: "Ridge") -> "Ridge":
        x, first = np.unique(np.concatenate([self.x, other.x]), return_index=True)
        y, density = np.append(self.y, other.y), np.append(self.density, other.density)
        return Ridge(x, y[first], density[first], max(self.certainty, other.certainty))

    def without_faint_ends(self) -> "Ridge":
        """Return it without the faint ends that smoothing adds, which wander off the line."""
        strong = np.flatnonzero(self.density >= _AT_END * percentile(self.density, 50))
        return self.part(slice(strong[0], strong[-1] + 1))


def trace_chains(letters: Ints, shape: tuple[int, int]) -> list[Ridge]:
    """Return the chains of peaks, each of which is a line or a part of one.

    `letters` has the horizontal runs of the letters' ink, and `shape` is the sheet's rows and
    columns.
    """
    chains = _chain_peaks(*_strip_profiles(letters, shape)) if len(letters) else []
    return [chain.without_faint_ends() for chain in chains]


def joined_chains(chains: list[Ridge]) -> list[Ridge]:
    """Return one ridge for each line of text, from top to bottom."""
    chains = _without_border_dirt(chains)
    rows, spans = list[Ridge](), np.empty((len(chains), 2))
    # Strongest first, so that fragments attach to real lines and not to each other.
    for chain in sorted(chains, key=lambda chain: -chain.weight):
        level = _level_with(chain, spans[: len(rows)], _SAME_ROW)
        offset, index = min(((_offset(rows[i], chain), i) for i in level), default=(np.inf, 0))
        if offset < _SAME_ROW:
            rows[index] = rows[index].joined(chain)
        else:
            index = len(rows)
            rows.append(chain)
        spans[index] = rows[index].span
    return _mended(sorted(_without_satellites(rows), key=lambda row: row.middle[1]))


def _level_with(ridge: Ridge, spans: Floats, reach: float) -> list[int]:
    """Return the indices of the ridges that come within `reach` of this ridge's rows.

    `spans` has their least and greatest y, as (ridges, 2). This rules out most pairs quickly.
    """
    top, bottom = ridge.span
    return [*np.flatnonzero((spans[:, 0] < bottom + reach) & (top < spans[:, 1] + reach))]


def _strip_profiles(letters: Ints, shape: tuple[int, int]) -> tuple[Floats, int, int]:
    """Return the smoothed share of ink in each row of each strip, as (rows, strips).

    It covers only the area around the letters, whose first row and first strip are returned too.
    """
    top, bottom = max(0, letters[0, 0] - TEXT_HEIGHT), min(letters[-1, 0] + TEXT_HEIGHT, shape[0])
    first, last = letters[:, 1].min() // _STRIP, (letters[:, 2].max() - 1) // _STRIP
    left = max(0, first - (beyond := round(3 * _STRIP_OVERLAP)))
    profiles = cell_shares(letters, (int(bottom), shape[1]), 1, _STRIP)[top:, left : last + beyond]
    size = 2 * beyond + 1, 2 * TEXT_HEIGHT + 1
    smooth = cv2.GaussianBlur(
        profiles, size, _STRIP_OVERLAP, sigmaY=0.3 * TEXT_HEIGHT, borderType=cv2.BORDER_CONSTANT
    )
    return smooth, top, left


def _chain_peaks(profiles: Floats, top: int, left: int) -> list[Ridge]:
    """Find the peaks of each strip's profile, and return their chains across strips as ridges."""
    strips, rows = np.divmod(np.sort(_peaks(profiles)), len(profiles))
    chains = chain_numbers(strips, rows, len(profiles), _MAX_STEP)
    order = np.argsort(chains, kind="stable")
    strips, rows, ends = strips[order], rows[order], np.bincount(chains).cumsum().tolist()
    x, y, density = (strips + left + 0.5) * _STRIP, rows + float(top), profiles[rows, strips]
    return [Ridge(x[a:b], y[a:b], density[a:b]) for a, b in pairwise([0, *ends])]


@compiled
def _peaks(profiles: Floats) -> Ints:
    """Return where a strip is highest within `_PEAK_REACH`, as its number × rows + the row."""
    (height, strips), count = profiles.shape, 0
    peaks, is_summit = np.empty(profiles.size, np.int64), np.empty(strips, np.bool_)
    for row in range(height):
        above, below, summits = np.uint64(max(row - 1, 0)), np.uint64(min(row + 1, height - 1)), 0
        for strip in range(strips):
            beside = max(profiles[above, strip], profiles[below, strip], np.float32(_FAINTEST_PEAK))
            is_summit[strip] = profiles[row, strip] >= beside
            summits += is_summit[strip]
        for strip in range(strips if summits else 0):
            if is_summit[strip]:
                other, stop = max(row - _PEAK_REACH, 0), min(row + _PEAK_REACH + 1, height)
                while other < stop and profiles[other, strip] <= profiles[row, strip]:
                    other += 1
                peaks[count], count = strip * height + row, count + (other == stop)
    return peaks[:count]


@compiled
def chain_numbers(strips: Ints, rows: Ints, height: int, step: int) -> Ints:
    """Return the number of the chain that each peak belongs to, as (peaks,).

    A peak continues the nearest chain that ended within `step` rows in the strip before, or else
    starts a new one.
    """
    chains, count = np.empty(len(rows), np.int64), 0
    open_peaks = np.full((2, height), -1)  # by row: of even strips, and of odd ones
    for peak in range(len(rows)):
        previous, chains[peak] = open_peaks[1 - strips[peak] % 2], count
        for turn in range(2 * step + 1):
            row = rows[peak] + (turn // 2 if turn % 2 == 0 else -(turn // 2) - 1)
            before = previous[row] if 0 <= row < height else -1
            if before >= 0 and strips[before] == strips[peak] - 1:
                chains[peak], previous[row] = chains[before], -1
                break
        count += chains[peak] == count
        open_peaks[strips[peak] % 2, rows[peak]] = peak
    return chains


def _without_border_dirt(chains: list[Ridge]) -> list[Ridge]:
    """Drop scraps well beside the block of text: page edges, stains and the facing page."""
    heaviest = max((chain.weight for chain in chains), default=0.0)
    body = [chain for chain in chains if chain.weight > heaviest / 8]
    if len(body) < 3 or np.ptp([chain.y.mean() for chain in body]) < 4 * TEXT_HEIGHT:
        return chains  # too few lines to show where the borders are
    left, right = min(chain.x[0] for chain in body), max(chain.x[-1] for chain in body)
    middles = (chain.middle[0] for chain in chains)
    return [
        chain
        for chain, middle in zip(chains, middles, strict=True)
        if left - _OVERHANG < middle < right + _OVERHANG
    ]


def _offset(row: Ridge, chain: Ridge) -> float:
    """Return how far above or below the row the chain lies, where the two come closest."""
    if chain.x[0] > row.x[-1]:
        return abs(float(chain.y[:6].mean() - row.y[-6:].mean()))
    if chain.x[-1] < row.x[0]:
        return abs(float(chain.y[-6:].mean() - row.y[:6].mean()))
    return float(np.abs(row.y_at(chain.x) - chain.y).mean())


def _without_satellites(rows: list[Ridge]) -> list[Ridge]:
    """Drop faint ridges close to a line: they are its subscripts, descenders or marks."""
    # Broken print seems smaller than it is, but its lines are as far apart as ever.
    pitch, full = _pitch(rows), _full_weight(rows)

    def is_satellite(row: Ridge, of: Ridge) -> bool:
        if row.weight >= of.weight:
            return False
        beside = (row.x >= of.x[0] - TEXT_HEIGHT) & (row.x <= of.x[-1] + TEXT_HEIGHT)
        # A full line may be typed between two double-spaced ones.
        is_full = row.weight > max(0.7 * of.weight, full)
        crowded = min((0.42 if is_full else 0.55) * pitch, 2 * TEXT_HEIGHT)
        reach = max(crowded, 1.2 * TEXT_HEIGHT if row.weight <= 0.5 * of.weight else 0)
        return bool(beside.mean() >= 0.5 and np.abs(of.y_at(row.x) - row.y)[beside].mean() < reach)

    spans = np.array([row.span for row in rows])
    return [
        row
        for row in rows
        if not any(is_satellite(row, rows[i]) for i in _level_with(row, spans, 2 * TEXT_HEIGHT))
    ]


def _mended(rows: list[Ridge]) -> list[Ridge]:
    """Join the halves of a line that are level as wholes, though their ends have wandered."""
    reach, mended = min(0.3 * _pitch(rows), _SAME_ROW), rows[:1]
    for row in rows[1:]:
        last = mended[-1]
        overlap = min(last.x[-1], row.x[-1]) - max(last.x[0], row.x[0])
        if row.middle[1] - last.middle[1] < reach and overlap < 3 * TEXT_HEIGHT:
            mended[-1] = last.joined(row)
        else:
            mended.append(row)
    return mended


def _pitch(rows: list[Ridge]) -> float:
    """Return the distance between the closer of the full lines, or 0 if there are too few."""
    full = _full_weight(rows)
    levels = sorted(float(row.y.mean()) for row in rows if row.weight > full)
    return percentile(np.diff(levels), 25) if len(levels) > 3 else 0.0


def _full_weight(rows: list[Ridge]) -> float:
    """Return the weight above which a row is a full line."""
    return max((row.weight for row in rows), default=0.0) / 3

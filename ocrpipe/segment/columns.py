"""Divide a page into blocks in reading order: its columns, and the headings that span them.

A gutter is a valley of the vertical profile with a broad, tall body of text on each side. Long
verses may reach into it, so the cut is a seam that winds between the letters.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from ocrpipe.arrays import Floats, Ints, Mask
from ocrpipe.imaging.profiles import cell_shares, ink_positions, leaning_profile, weighted_median
from ocrpipe.imaging.sheet import TEXT_HEIGHT

_CELL = 4  # pixels: the work is done on a coarse grid
_HEIGHT = TEXT_HEIGHT / _CELL
# In cells.
_NARROWEST_COLUMN, _SHORTEST_COLUMN = 8 * _HEIGHT, 10 * _HEIGHT
_WIDEST_STRIP = 4.5 * _HEIGHT  # of initials or line numbers, which belong to the column after them
_BREAK = round(0.8 * _HEIGHT)  # blank rows that set a heading apart
_WINDING = round(1.2 * _HEIGHT)
_FEWEST_LINES = 4
# A valley's share of the usual ink, and the lines that it needs beside it. Ragged verse makes
# shallow valleys, which only a tall page can vouch for.
_VALLEYS = ((0.45, 24), (0.15, _FEWEST_LINES))
# Spaces fall below each other by chance, but the more lines there are the less. So a valley's blank
# width in text heights, times the root of the lines beside it, must be at least this.
_BEYOND_CHANCE = 4.5
_LEANS = sorted(np.linspace(-0.05, 0.05, 11), key=abs)  # level lines need not have upright margins


@dataclass(frozen=True)
class _Gutter:
    left: float  # in the first row
    right: float
    lean: float  # cells a row
    blank: float  # its mean blank width, in text heights

    def columns(self, rows: int, across: float) -> Ints:
        """In each row, the column that is `across` of the way from its left to its right."""
        start = self.left + across * (self.right - 1 - self.left)
        return np.asarray(start + self.lean * np.arange(rows)).round().astype(int)


def find_blocks(letters: Mask) -> list[Mask]:
    """The area of each block. Together they cover the page."""
    ink = cell_shares(letters, _CELL, _CELL)
    blocks = _divide(ink, np.ones(ink.shape, bool))
    if len(blocks) == 1:
        return [np.ones(letters.shape, bool)]
    whole = (slice(letters.shape[0]), slice(letters.shape[1]))
    return [block.repeat(_CELL, axis=0).repeat(_CELL, axis=1)[whole] for block in blocks]


def _divide(page: Floats, area: Mask) -> list[Mask]:
    ink = page * area
    bands = _runs(ndimage.maximum_filter1d(ink.any(axis=1), _BREAK))
    if not bands or bands[-1].stop - bands[0].start < _SHORTEST_COLUMN:
        return [area]
    rows = np.arange(len(ink))[:, None]
    gutter = _find_gutter(ink)
    # Where a band crosses the gutter, or none is found, part of the page may still be in columns.
    breaks = [
        (below.start - above.stop, (above.stop + below.start) // 2)
        for above, below in pairwise(bands)
        if not gutter or _crosses(ink, above, gutter) != _crosses(ink, below, gutter)
    ]
    if breaks:
        row = max(breaks)[1]
        upper, lower = _divide(page, area & (rows < row)), _divide(page, area & (rows >= row))
        return upper + lower if len(upper + lower) > 2 else [area]
    if not gutter:
        return [area]
    is_left = np.arange(ink.shape[1]) < _seam(ink, gutter)[:, None]
    return _divide(page, area & is_left) + _divide(page, area & ~is_left)


def _find_gutter(ink: Floats) -> _Gutter | None:
    rows, columns = ink_positions(ink > 0)
    weights, profiles = ink[rows, columns], []
    for lean in _LEANS:
        shift = round(abs(lean) * len(ink)) + 1
        profile = leaning_profile(rows, columns, weights, lean, shift)
        profile = ndimage.uniform_filter1d(profile, 3).clip(min=0)
        profiles.append((lean, shift, profile / weighted_median(profile)))
    for level, fewest_lines in _VALLEYS:
        found = []
        for lean, shift, profile in profiles:
            if not (sides := _sides(profile, level)):
                continue
            left, right = sides
            if (valley := profile[left.stop : right.start]).mean() > level:
                continue
            upright = (columns - lean * rows + shift).round()
            inked = (rows[(upright >= side.start) & (upright < side.stop)] for side in sides)
            lines = [_count_lines(each) for each in inked]
            blank = float((1 - valley[valley <= level]).sum()) / _HEIGHT
            is_tall = min(lines) >= _FEWEST_LINES and max(lines) >= fewest_lines
            if is_tall and blank * max(lines) ** 0.5 >= _BEYOND_CHANCE:
                found.append(_Gutter(left.stop - shift, right.start - shift, lean, blank))
        if found:
            return max(found, key=lambda gutter: gutter.blank)
    return None


def _count_lines(rows: Ints) -> int:
    """From the rows of a body's inked cells."""
    profile = ndimage.gaussian_filter1d(np.bincount(rows, minlength=1).astype(float), _HEIGHT / 4)
    peaks = profile == ndimage.maximum_filter1d(profile, round(2 * _HEIGHT))
    return int((peaks & (profile > 0.25 * profile.max())).sum())


def _sides(profile: Floats, level: float) -> tuple[slice, slice] | None:
    """The first two broad bodies of text, the second with any strip of initials before it."""
    bodies = _runs(profile > level)
    broad = [body for body in bodies if body.stop - body.start >= _NARROWEST_COLUMN]
    if len(broad) < 2:
        return None
    left, right = broad[:2]
    near = max(left.stop, right.start - _WIDEST_STRIP)
    strips = [b.start for b in bodies if near < b.start < right.start and profile[b].max() > 0.6]
    return left, slice(min(strips, default=right.start), right.stop)


def _crosses(ink: Floats, band: slice, gutter: _Gutter) -> bool:
    """Whether a band's text runs on through the gutter, as a heading's does."""
    rows = np.arange(band.start, band.stop)
    places = (gutter.columns(len(ink), across)[band] for across in np.linspace(0.2, 0.9, 8))
    inside = np.mean([ink[rows, columns.clip(0, ink.shape[1] - 1)].sum() for columns in places])
    profile = ink[band].sum(axis=0)
    return bool(inside > 0.4 * profile[profile > 0].mean())


def _seam(ink: Floats, gutter: _Gutter) -> Ints:
    """The first column of the right side, in each row. It keeps near that side's even margin."""
    offsets = np.arange(-_WINDING, _WINDING + 1)
    home = np.maximum(gutter.columns(len(ink), 0.5), gutter.columns(len(ink), 1) - 2)
    columns = (home[:, None] + offsets).clip(0, ink.shape[1] - 1)
    costs = np.take_along_axis(ink, columns, axis=1) + 0.01 * np.abs(offsets)
    for row in range(1, len(costs)):
        costs[row] += ndimage.minimum_filter1d(costs[row - 1], 3)
    path = [int(costs[-1].argmin())]
    for above in costs[-2::-1]:
        first = max(path[-1] - 1, 0)
        path.append(first + int(above[first : path[-1] + 2].argmin()))
    seam: Ints = columns[np.arange(len(ink)), path[::-1]]
    return seam


def _runs(mask: Mask) -> list[slice]:
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(map(slice, edges[::2], edges[1::2]))

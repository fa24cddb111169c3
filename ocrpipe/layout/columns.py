"""Divide a page into blocks in reading order: its columns, and the headings that span them.

A gutter is a valley of the vertical profile with a broad, tall body of text on each side. Long
verses may reach into it, so the cut is a seam that winds between the letters.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.imaging.profiles import cell_shares, leaning_profiles, leaning_shifts, weighted_median
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.areas import Area, split_area, whole_area
from ocrpipe.layout.rules import Rule, Rules
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_CELL = 4  # pixels: the work is done on a coarse grid
_HEIGHT = TEXT_HEIGHT / _CELL
# In cells.
_NARROWEST_COLUMN, _SHORTEST_COLUMN = 8 * _HEIGHT, 7 * _HEIGHT
_WIDEST_STRIP = 4.5 * _HEIGHT  # of initials or line numbers, which belong to the column after them
_BREAK = round(0.8 * _HEIGHT)  # blank rows that set a heading apart
_WINDING = round(1.2 * _HEIGHT)
_FEWEST_LINES = 4
_SPANNING = 0.75  # of a block: a rule that is so long divides it
_WORN_SPAN, _BLANK = 0.55, 0.1  # the same where its rows have so little of the usual ink
_ONE_SEPARATOR = TEXT_HEIGHT  # pixels between the levels of its pieces, or of a double rule
_MOST_SEPARATORS = 6  # more level rules across a block are the ruling of its paper
_ACROSS = np.linspace(0.2, 0.9, 8)  # where a gutter is probed for text that crosses it
# A valley's share of the usual ink, and the lines that it needs beside it. Ragged verse makes
# shallow valleys, which only a tall page can vouch for.
_VALLEYS = ((0.45, 24), (0.15, _FEWEST_LINES))
# Spaces fall below each other by chance, but the more lines there are the less. So a valley's blank
# width in text heights, times the root of the lines beside it, must be at least this.
_BEYOND_CHANCE = 4.5
# Level lines need not have upright edges.
_LEANS = np.array(sorted(np.linspace(-0.05, 0.05, 11), key=abs))


@dataclass(frozen=True)
class _Gutter:
    """The blank strip between two columns of text, measured in grid cells."""

    left: float  # in the first row
    right: float
    lean: float  # cells a row
    blank: float  # its mean blank width, in text heights

    def columns(self, rows: int, across: float) -> Ints:
        """Return, for each row, the column that is `across` of the way from left to right."""
        start = self.left + across * (self.right - 1 - self.left)
        return np.asarray(start + self.lean * np.arange(rows)).round().astype(int)


def find_blocks(letters: Ints, shape: tuple[int, int], rules: Rules) -> list[Area]:
    """Return the area of each block in reading order.

    Together they cover the page. `letters` has the runs of the letters' ink, and `shape` is the
    sheet's rows and columns.
    """
    ink = cell_shares(letters, shape, _CELL, _CELL)
    blocks = _divide(ink, whole_area(ink.shape), rules, 0)
    return [np.minimum(_CELL * each, shape[1]).repeat(_CELL, axis=0)[: shape[0]] for each in blocks]


def _divide(ink: Floats, area: Area, rules: Rules, top: int) -> list[Area]:
    """Split `area` recursively at gutters, separators and headings.

    `ink` must be blank outside the area. Its first row is the grid's row `top`.
    """
    row_ranges = _runs(_widened(ink.max(axis=1), _BREAK) > 0)
    if not row_ranges or row_ranges[-1].stop - row_ranges[0].start < _SHORTEST_COLUMN:
        return [area]
    gutter = _ruled_gutter(ink, rules.upright, top) or _find_gutter(ink)
    # Where text crosses the gutter, or none is found, part of the page may still be in columns.
    crossing = [gutter and _crosses(ink, row_range, gutter) for row_range in row_ranges]
    breaks = _separators(ink, rules.level, top) or [
        (below.start - above.stop, (above.stop + below.start) // 2)
        for (above, below), sides in zip(pairwise(row_ranges), pairwise(crossing), strict=True)
        if not gutter or sides[0] != sides[1]
    ]
    if breaks:
        row = max(breaks)[1]
        upper = _divide(ink[:row], area[:row], rules, top)
        lower = _divide(ink[row:], area[row:], rules, top + row)
        if len(upper + lower) > 2:
            upper = [np.pad(each, [(0, len(area) - row), (0, 0)]) for each in upper]
            return upper + [np.pad(each, [(row, 0), (0, 0)]) for each in lower]
    if not gutter or (breaks and any(crossing)):
        return [area]
    seam = _seam(ink, gutter)
    is_left, (left, right) = np.arange(ink.shape[1]) < seam[:, None], split_area(area, seam)
    return _divide(ink * is_left, left, rules, top) + _divide(ink * ~is_left, right, rules, top)


def _separators(ink: Floats, level: list[Rule], top: int) -> list[tuple[int, int]]:
    """Return the length and the row of each rule across the block that has text on both sides.

    A rule is often printed in pieces, or has worn away in part. In a blank row, less of it will do.
    """
    if not level:
        return []
    across, along, found = ink.sum(axis=0), ink.sum(axis=1), []
    down, rules = along.cumsum(), sorted(level, key=lambda rule: -rule.length)
    while rules:
        pieces = [each for each in rules if abs(each.middle - rules[0].middle) < _ONE_SEPARATOR]
        rules, is_spanned = [each for each in rules if each not in pieces], np.zeros_like(across)
        for piece in pieces:
            is_spanned[piece.start // _CELL : piece.stop // _CELL] = 1
        row = round(pieces[0].middle / _CELL) - top
        if 0 < row < len(ink) and 0.002 < down[row] / down[-1] < 0.998:
            is_blank = along[max(row - 2, 0) : row + 3].mean() < _BLANK * down[-1] / len(ink)
            if across @ is_spanned > (_WORN_SPAN if is_blank else (1 + _SPANNING) / 2) * down[-1]:
                found.append((int(is_spanned.sum()), row))
    return found if len(found) <= _MOST_SEPARATORS else []


def _ruled_gutter(ink: Floats, upright: list[Rule], top: int) -> _Gutter | None:
    """Return the first rule that runs down the block in a blank, with a column on each side."""
    if not upright:
        return None
    rows, across, down = np.arange(len(ink)), ink.sum(axis=0), ink.sum(axis=1)
    for rule in sorted(upright, key=lambda rule: rule.middle):
        beside = rows[((rows + top) * _CELL > rule.start) & ((rows + top) * _CELL < rule.stop)]
        if len(beside) < _SHORTEST_COLUMN or down[beside].sum() < _SPANNING * down.sum():
            continue
        x, usual = rule.at((beside + top) * _CELL) / _CELL, weighted_median(across[None])[0, 0]
        sides = np.split(across > 0.4 * usual, [int(x.mean())])
        on_rule = ink[beside[:, None], (x[:, None] + [-1, 1]).astype(int).clip(0, len(across) - 1)]
        if min(map(np.sum, sides)) > _NARROWEST_COLUMN and on_rule.sum() < 0.5 * usual:
            lean, start = np.polyfit(beside, x, 1)
            return _Gutter(start - 0.5, start + 1.5, lean, blank=1)
    return None


def _find_gutter(ink: Floats) -> _Gutter | None:
    """Return the clearest gutter in the grid `ink` over all leans, or None if there is none."""
    shifts = leaning_shifts(len(ink), _LEANS)
    profiles: Floats = cv2.blur(leaning_profiles(ink, shifts), (3, 1))
    profiles /= weighted_median(profiles)
    for level, fewest_lines in _VALLEYS:
        if len(ink) < fewest_lines * _HEIGHT:
            continue
        firsts = (
            next(_gutters(ink, profiles[n], shifts[n], _LEANS[n], level, fewest_lines), None)
            for n in np.flatnonzero(_broad_bodies(profiles > level) > 1)
        )
        if found := list(filter(None, firsts)):
            return max(found, key=lambda gutter: gutter.blank)
    return None


def _gutters(
    ink: Floats, profile: Floats, shift: Ints, lean: float, level: float, fewest_lines: int
) -> Iterator[_Gutter]:
    """Yield the valleys of one lean's profile that are gutters, from left to right."""
    for left, right in _sides(profile, level):
        if (valley := profile[left.stop : right.start]).mean() > level:
            continue
        blank = float((1 - valley[valley <= level]).sum()) / _HEIGHT
        if blank * (len(ink) / _HEIGHT) ** 0.5 < _BEYOND_CHANCE:
            continue
        lines = [
            _count_lines(_inked_cells(ink, side.start - shift, side.stop - shift))
            for side in (left, right)
        ]
        is_tall = min(lines) >= _FEWEST_LINES and max(lines) >= fewest_lines
        if is_tall and blank * max(lines) ** 0.5 >= _BEYOND_CHANCE:
            yield _Gutter(left.stop - shift[0], right.start - shift[0], lean, blank)


@compiled
def _broad_bodies(is_text: Mask) -> Ints:
    """Return how many stretches of text as broad as a column each profile has, (profiles,)."""
    counts = np.zeros(len(is_text), np.int64)
    for index in range(len(is_text)):
        breadth = 0
        for inked in is_text[index]:
            breadth = breadth + 1 if inked else 0
            counts[index] += breadth - 1 < _NARROWEST_COLUMN <= breadth
    return counts


@compiled
def _inked_cells(ink: Floats, starts: Ints, stops: Ints) -> Floats:
    counts = np.zeros(len(ink))
    for y in range(len(ink)):
        cells, count = ink[y, max(starts[y], 0) : max(stops[y], 0)], 0
        for x in range(len(cells)):
            count += cells[x] > 0
        counts[y] = count
    return counts


def _count_lines(inked_cells: Floats) -> int:
    """Count the lines in a body of text, from the number of inked grid cells in each row."""
    profile = cv2.GaussianBlur(inked_cells[None], (0, 1), _HEIGHT / 4)[0]
    peaks = profile == _widened(profile, round(2 * _HEIGHT))
    return int((peaks & (profile > 0.25 * profile.max())).sum())


def _sides(profile: Floats, level: float) -> Iterator[tuple[slice, slice]]:
    """Yield each two neighbours among the broad bodies of text in a vertical profile.

    The second includes any strip of initials before it. The first is tried without the narrow
    bodies after it, and then with them, since they may be its prices or page numbers.
    """
    bodies = _runs(profile > level)
    broad = (body for body in bodies if body.stop - body.start >= _NARROWEST_COLUMN)
    for left, right in pairwise(broad):
        near = max(left.stop, right.start - _WIDEST_STRIP)
        strips = (
            b.start for b in bodies if near < b.start < right.start and profile[b].max() > 0.6
        )
        right = slice(min(strips, default=right.start), right.stop)
        yield left, right
        if figures := [body.stop for body in bodies if left.stop < body.stop < right.start]:
            yield slice(left.start, figures[-1]), right


def _crosses(ink: Floats, row_range: slice, gutter: _Gutter) -> bool:
    """Return whether the text in `row_range` runs through the gutter, as a heading's does."""
    rows = np.arange(row_range.start, row_range.stop)
    places = np.array([gutter.columns(row_range.stop, across)[row_range] for across in _ACROSS])
    inside = ink[rows, places.clip(0, ink.shape[1] - 1)].sum() / len(_ACROSS)
    profile = ink[row_range].sum(axis=0)
    return bool(inside > 0.4 * profile[profile > 0].mean())


def _seam(ink: Floats, gutter: _Gutter) -> Ints:
    """Return the first column of the right side in each row, on a path that avoids ink.

    The path keeps near that side's even edge.
    """
    offsets = np.arange(-_WINDING, _WINDING + 1)
    home = np.maximum(gutter.columns(len(ink), 0.5), gutter.columns(len(ink), 1) - 2)
    columns = (home[:, None] + offsets).clip(0, ink.shape[1] - 1)
    costs = np.take_along_axis(ink, columns, axis=1) + 0.01 * np.abs(offsets)
    seam: Ints = columns[np.arange(len(ink)), _cheapest_way_down(costs)]
    return seam


@compiled
def _cheapest_way_down(costs: Floats) -> Ints:
    """Return a column for each row, at most one from the last, with the least total cost.

    `costs` is (rows, columns), and is overwritten.
    """
    for row in range(1, len(costs)):
        for x in range(costs.shape[1]):
            costs[row, x] += costs[row - 1, max(x - 1, 0) : x + 2].min()
    path = np.full(len(costs), costs[-1].argmin())
    for row in range(len(costs) - 2, -1, -1):
        first = max(path[row + 1] - 1, 0)
        path[row] = first + costs[row, first : path[row + 1] + 2].argmin()
    return path


def _widened(values: Floats, window: int) -> Floats:
    """Return the greatest of the values in a window around each."""
    greatest: Floats = cv2.dilate(values[None], np.ones((1, window), np.uint8))[0]
    return greatest


def _runs(mask: Mask) -> list[slice]:
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(map(slice, edges[::2], edges[1::2]))

"""Join the pieces into which the layout finder has broken a line of uneven handwriting.

A band settles on the writing nearest to its course, and shows all of it. Two courses along one line
would so be read twice, and that they settle in the same place is what gives them away.
"""

from dataclasses import replace

import numpy as np

from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.runtime.arrays import Floats, Mask
from ocrpipe.segment.bands import Band, bands_on_sheets, line_bands

# In a band's rows and columns. Small letters are 13 rows high, and lines at least 25 apart.
_SAME_ROW, _LONGEST_GAP = 9, 24
_ROUNDS = 3


def whole_lines(page: PageLayout, is_print: bool = False) -> tuple[PageLayout, list[Band]]:
    """Return the page with its broken lines joined, and a band for each of its lines."""
    bands = line_bands(page, is_print=is_print)
    for _ in range(_ROUNDS):
        lines, taken = dict(enumerate(page.lines)), set[int]()
        for first, second in _pieces_of_one_line(page.lines, bands):
            if not taken & {first, second}:
                taken |= {first, second}
                lines[first] = _joined(lines[first], lines.pop(second), bands[first], bands[second])
        if not taken:
            break
        page = replace(page, lines=list(lines.values()))
        courses = [
            (line.inset or page, line.course if index in taken else bands[index].writing)
            for index, line in lines.items()
        ]
        bands = bands_on_sheets(courses, is_print)
    return _without_marks_of_headings(page, bands)


def _without_marks_of_headings(
    page: PageLayout, bands: list[Band]
) -> tuple[PageLayout, list[Band]]:
    """Drop the lines that settle on a large heading, which is read on a sheet of its own."""
    pairs = list(zip(page.lines, bands, strict=True))
    headings = [(band, line.inset) for line, band in pairs if line.inset and not line.is_note]
    if not headings:
        return page, bands
    middles = np.array([b.to_scan(np.array(b.length / 2), np.array(b.rows / 2)) for b in bands])
    are_taken = np.any([_lie_in(band, own.from_scan(middles)) for band, own in headings], axis=0)
    kept = [
        pair for pair, taken in zip(pairs, are_taken, strict=True) if pair[0].inset or not taken
    ]
    return replace(page, lines=[line for line, _ in kept]), [band for _, band in kept]


def _lie_in(band: Band, points: Floats) -> Mask:
    """Tell which points of a band's sheet, (points, 2), lie in its small letters."""
    x, y = points.T
    is_level: Mask = np.abs(y - np.interp(x, *band.middle)) < _SAME_ROW / 2 * band.row_height
    is_along: Mask = (band.middle.x[0] < x) & (x < band.middle.x[-1])
    return is_level & is_along


def _pieces_of_one_line(lines: list[LineInk], bands: list[Band]) -> list[tuple[int, int]]:
    tops = np.array([band.middle.y.min() - _SAME_ROW * band.row_height for band in bands])
    bottoms = np.array([band.middle.y.max() for band in bands])
    are_near = np.triu((tops[:, None] < bottoms) & (tops < bottoms[:, None]), 1)
    pairs = (
        sorted(each, key=lambda n: not lines[n].cell) for each in np.argwhere(are_near).tolist()
    )
    return [
        (first, second)
        for first, second in pairs
        if _may_join(lines[first], lines[second])
        and _run_together(bands[first], bands[second], _may_bridge(lines[first], lines[second]))
    ]


def _may_join(one: LineInk, other: LineInk) -> bool:
    """Tell whether two lines are in one place. A descender below a table belongs to its cell."""
    places = ((each.is_note, each.inset) for each in (one, other))
    is_scrap = not other.cell and len(other.ridge) < len(one.ridge) / 2
    return not one.given and len(set(places)) == 1 and (one.cell == other.cell or is_scrap)


def _may_bridge(one: LineInk, other: LineInk) -> bool:
    """Tell whether a gap may lie in one line. Lines of two columns, or two glosses, may touch."""
    return one.region == other.region and not one.is_note


def _run_together(one: Band, other: Band, may_bridge: bool) -> bool:
    left, right = max(one.middle.x[0], other.middle.x[0]), min(one.middle.x[-1], other.middle.x[-1])
    gap, shortest = _LONGEST_GAP * one.column_width, min(np.ptp(e.middle.x) for e in (one, other))
    if left - right > (gap if may_bridge else -min(gap, 0.9 * shortest)):
        return False
    x = np.linspace(left, right, 16)
    apart = np.abs(np.interp(x, *one.middle) - np.interp(x, *other.middle))
    return bool(np.median(apart) < _SAME_ROW * min(one.row_height, other.row_height))


def _joined(first: LineInk, second: LineInk, *bands: Band) -> LineInk:
    """Return one line with the ink of both. Where they overlap, it follows the heavier."""
    corners = np.array([first.corner, second.corner])
    ends = corners + np.array([first.pixels.shape[::-1], second.pixels.shape[::-1]])
    (left, top), (right, bottom) = corners.min(axis=0).tolist(), ends.max(axis=0).tolist()
    darkness = np.zeros((bottom - top, right - left), np.uint8)
    columns, ridge = np.arange(left, right), np.full(right - left, np.nan)
    pieces = zip((first, second), bands, corners - (left, top), strict=True)
    for line, band, (x, y) in sorted(pieces, key=lambda piece: float(piece[0].pixels.sum())):
        own = darkness[y : y + line.pixels.shape[0], x : x + line.pixels.shape[1]]
        np.maximum(own, line.pixels, out=own)
        ridge[x : x + own.shape[1]] = np.interp(columns[x : x + own.shape[1]], *band.middle) - top
    is_known = np.isfinite(ridge)
    shift = np.array([[1, 0, left - first.corner[0]], [0, 1, top - first.corner[1]], [0, 0, 1]])
    return replace(
        first,
        pixels=darkness,
        ridge=np.interp(columns, columns[is_known], ridge[is_known]),
        corner=(left, top),
        to_scan=first.to_scan @ shift,
    )

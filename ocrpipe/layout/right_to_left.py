"""Order a page's columns, cells and lines from the right, for scripts that run that way."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.areas import Area
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.page import Cell

Indexed = tuple[int, LineInk]  # a line, and its index in the order from the left
_Span = tuple[int, int, list[int]]  # a column's first and last row, its area and its margins


def areas_from_the_right(areas: list[tuple[Area, bool]]) -> list[int]:
    """Return the indices of a page's `text_areas` in the order of reading from the right."""
    spans: list[_Span] = []
    for index, (area, is_margin) in enumerate(areas):
        if is_margin:
            spans[-1][2].insert(1, index)
        else:
            rows = np.flatnonzero(area[:, 1] > area[:, 0]).tolist() or [0]
            spans.append((rows[0], rows[-1], [index]))
    return _mirrored(spans)


def _mirrored(spans: list[_Span]) -> list[int]:
    """Find the cuts that divided the page, and swap the sides of the upright ones."""
    tops, bottoms = [top for top, _, _ in spans], [bottom for _, bottom, _ in spans]
    for cut in range(1, len(spans)):
        if max(bottoms[:cut]) < min(tops[cut:]):
            return _mirrored(spans[:cut]) + _mirrored(spans[cut:])
    for cut in range(1, len(spans)):
        if bottoms[cut - 1] == max(bottoms) and tops[cut] == min(tops):
            return _mirrored(spans[cut:]) + _mirrored(spans[:cut])
    return [index for _, _, own in spans[::-1] for index in own]


def from_the_right(lines: Sequence[LineInk]) -> list[Indexed]:
    """Return a page's lines in the order from the right, with regions and cells numbered so."""
    ranked = sorted(enumerate(lines), key=lambda each: each[1].region_from_right)
    regions = ([*own] for _, own in groupby(ranked, lambda each: each[1].region))
    return [
        (index, replace(line, region=number))
        for number, own in enumerate(regions)
        for index, line in (_cells(own) if own[0][1].cell else _rows(own))
    ]


def _cells(table: list[Indexed]) -> list[Indexed]:
    placed = [(line.cell, index, line) for index, line in table if line.cell]
    last = max(cell.column for cell, _, _ in placed)
    mirrored = sorted((Cell(row, last - column), n, line) for (row, column), n, line in placed)
    return [(index, replace(line, cell=cell)) for cell, index, line in mirrored]


def _rows(region: list[Indexed]) -> list[Indexed]:
    """Reverse the lines that lie side by side."""
    rows: list[list[Indexed]] = []
    for index, line in region:
        if not rows or not _continues(rows[-1][-1][1], line):
            rows.append([])
        rows[-1].append((index, line))
    return [each for row in rows for each in row[::-1]]


def _continues(left: LineInk, right: LineInk) -> bool:
    one, other = left.course, right.course
    is_beside = left.inset is right.inset and other.x[0] > one.x[-1] - TEXT_HEIGHT
    return bool(is_beside and abs(other.y[0] - one.y[-1]) < TEXT_HEIGHT)

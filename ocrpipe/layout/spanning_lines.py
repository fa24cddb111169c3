"""Join the lines that are written across a table's columns, such as an inspector's certificate."""

from functools import reduce
from itertools import pairwise

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.ridges import Ridge

_TIGHT, _SPACE = 1.1 * TEXT_HEIGHT, 2.2 * TEXT_HEIGHT  # gaps: within such a line; the widest
_LEVEL = 0.8 * TEXT_HEIGHT
_NEXT_LINE = 3.5 * TEXT_HEIGHT
_FEWEST_CROSSINGS = 3  # an entry may well run up to the next one or two

Entry = tuple[int, Ridge]  # a column, and a line in it


def with_spanning_lines(columns: dict[int, list[Ridge]]) -> dict[int, list[Ridge]]:
    """Return the columns with each such line whole, in the column that holds most of it."""
    rows = _rows([(column, line) for column, lines in columns.items() for line in lines])
    is_across = [_tight_crossings(row) >= _FEWEST_CROSSINGS for row in rows]
    if not 0 < sum(is_across) < len(max(columns.values(), key=len)) / 2:
        return columns  # if most are so, the table is only crowded
    found: dict[int, list[Ridge]] = {column: [] for column in columns}
    above: Ridge | None = None
    for row, across in zip(rows, is_across, strict=True):
        whole = reduce(Ridge.joined, (line for _, line in row))
        x, y = whole.middle
        # The last line of such a paragraph is shorter.
        goes_on = above is not None and y - above.y_at(x) < _NEXT_LINE and _tight_crossings(row)
        if across or goes_on:
            found[max(row, key=lambda entry: np.ptp(entry[1].x))[0]].append(whole)
            above = whole
        else:
            for column, line in row:
                found[column].append(line)
    return {n: sorted(own, key=lambda line: line.middle[1]) for n, own in found.items() if own}


def _rows(entries: list[Entry]) -> list[list[Entry]]:
    """Chain the entries that follow each other closely. Return the chains from the top down."""
    rows: list[list[Entry]] = []
    for column, line in sorted(entries, key=lambda entry: entry[1].x[0]):
        for row in rows:
            last = row[-1][1]
            is_next = -TEXT_HEIGHT < line.x[0] - last.x[-1] < _SPACE and row[-1][0] < column
            if is_next and abs(line.y[0] - last.y[-1]) < _LEVEL:
                row.append((column, line))
                break
        else:
            rows.append([(column, line)])
    return sorted(rows, key=lambda row: float(np.mean([line.middle[1] for _, line in row])))


def _tight_crossings(row: list[Entry]) -> int:
    return sum(bool(b.x[0] - a.x[-1] < _TIGHT) for (_, a), (_, b) in pairwise(row))

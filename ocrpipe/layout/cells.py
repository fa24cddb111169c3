"""Divide the columns of a table into rows, and put its lines in order."""

from collections.abc import Iterator

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.components import Components
from ocrpipe.layout.pieces import Pieces
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.rules import Rule
from ocrpipe.layout.spanning_lines import with_spanning_lines
from ocrpipe.layout.tables import Table
from ocrpipe.page import Cell
from ocrpipe.runtime.arrays import Floats, percentile

_ABOVE_ENTRY = 0.8 * TEXT_HEIGHT  # the other cells of a row may start so much higher than its first
_LEVEL = 0.6 * TEXT_HEIGHT
_INDENT = 3 * TEXT_HEIGHT
_FEWEST_ENTRIES = 3


def cell_lines(
    table: Table, pieces: Pieces, level: list[Rule], components: Components
) -> list[tuple[Cell, Ridge]]:
    """Return the table's lines row by row, and within a row cell by cell."""
    ridges = {
        column: pieces.ridges(table.members[table.columns == column])
        for column in sorted(set(table.columns.tolist()))
    }
    for column, ridge in _missed_entries(table, pieces, components):
        ridges[column].append(ridge)
    columns = with_spanning_lines({column: _lines(own) for column, own in ridges.items()})
    tops = _row_tops([*columns.values()], level)
    placed = [
        (Cell(int(np.searchsorted(tops, line.middle[1])), column), line)
        for column, lines in columns.items()
        for line in lines
    ]
    return sorted(placed, key=lambda pair: pair[0])


def _lines(ridges: list[Ridge]) -> list[Ridge]:
    """Join the ridges of one column that go on from each other. Return them from the top down."""
    lines: list[Ridge] = []
    for ridge in sorted(ridges, key=lambda ridge: ridge.x[0]):
        for index, line in enumerate(lines):
            if line.x[-1] < ridge.x[0] + TEXT_HEIGHT and abs(line.y[-1] - ridge.y[0]) < _LEVEL:
                lines[index] = line.joined(ridge)
                break
        else:
            lines.append(ridge)
    return sorted(lines, key=lambda line: line.middle[1])


def _missed_entries(
    table: Table, pieces: Pieces, components: Components
) -> Iterator[tuple[int, Ridge]]:
    """Yield a line for ink that stands alone in a column, level with an entry, such as a digit."""
    left, right, y = (each[table.members] for each in (pieces.left, pieces.right, pieces.y))
    area = left.min(), y.min() - TEXT_HEIGHT, right.max(), y.max() + TEXT_HEIGHT
    is_letter = components.are_letters() & components.are_within(area)
    for members in components.clusters(is_letter, 1.0, 0.0):
        box = components.box_around(members)
        middle, drops = box.middle[0], np.abs(y - box.middle[1])
        is_over = (left < box.right + TEXT_HEIGHT) & (right > box.left - TEXT_HEIGHT)
        is_apart = not (is_over & (drops < (box.bottom - box.top + TEXT_HEIGHT) / 2)).any()
        columns = table.columns[(left < middle) & (middle < right)]
        if is_apart and drops.min() < _LEVEL and len(columns) > 1:
            x = np.array([box.left, box.right], float)
            yield (
                int(np.bincount(columns).argmax()),
                Ridge(x, np.full(2, box.middle[1]), np.ones(2)),
            )


def _row_tops(columns: list[list[Ridge]], level: list[Rule]) -> Floats:
    """Return the heights at which rows start: at rules, or else at the first column's entries."""
    fullest = max(columns, key=lambda lines: sum(np.ptp(line.x) for line in lines))
    left, right = (
        percentile(np.array([line.x[end] for line in fullest]), share)
        for end, share in ((0, 25), (-1, 50))
    )
    y = np.array([line.middle[1] for lines in columns for line in lines])
    ruled = [
        float(rule.at(left))
        for rule in level
        if min(rule.stop, right) - max(rule.start, left) > 0.5 * (right - left)
    ]
    ruled_rows = len(set(np.searchsorted(sorted(ruled), y).tolist()))
    filled = [lines for lines in columns if len(lines) >= _FEWEST_ENTRIES] or columns
    # Where the first column runs over several lines, as titles do, the last closes each row.
    if filled[0] is fullest and len(filled[-1]) < len(fullest):
        entries = [line.middle[1] + _ABOVE_ENTRY for line in filled[-1]]
    else:
        entries = [line.middle[1] - _ABOVE_ENTRY for line in filled[0]]
    if ruled_rows > max(2, 0.6 * len(entries)):
        return np.sort(ruled)
    # A line that is set well in, alone, is a heading between the rows.
    for line in fullest:
        if line.x[0] > left + _INDENT and (np.abs(y - line.middle[1]) < _LEVEL).sum() == 1:
            entries.append(line.middle[1] - _ABOVE_ENTRY)
    return np.sort(ruled + entries)

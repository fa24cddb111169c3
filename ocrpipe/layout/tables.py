"""Find tables, ruled or only aligned, among the pieces of a page's lines."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.pieces import Pieces
from ocrpipe.layout.rules import Rule, Rules
from ocrpipe.runtime.arrays import Floats, Ints, Mask, percentile

_NARROW, _WIDE = 7 * TEXT_HEIGHT, 14 * TEXT_HEIGHT  # a number or a word; a column of prose or verse
_NARROWEST_COLUMN = 1.4 * TEXT_HEIGHT  # between two rules: less is one double rule
_GAP = TEXT_HEIGHT  # that stays blank between two unruled columns
_FURTHEST_ROW = 7 * TEXT_HEIGHT
_LEVEL = 0.45 * TEXT_HEIGHT  # pieces that differ by less stand on one line
_ALIGNED = 0.7 * TEXT_HEIGHT
_FEWEST_ENTRIES = 3
_MOST_RULES = 40
_FILLED = 0.6  # of a table's lines


Span = tuple[float, float]  # the left and the right of a piece, or of a column


class _Row(NamedTuple):
    y: float
    spans: list[Span]


class Table(NamedTuple):
    """Some pieces of lines, and the column of each."""

    members: Ints
    columns: Ints


def find_tables(pieces: Pieces, rules: Rules) -> list[Table]:
    """Return the tables, of which no two share a piece."""
    tables, free = [], np.arange(len(pieces))
    while table := max(_ruled(pieces, free, rules), key=_size, default=None):
        tables.append(table)
        free = np.setdiff1d(free, table.members)
    return [*tables, *_aligned(pieces, free)]


def _size(table: Table) -> tuple[int, int]:
    return len(set(table.columns.tolist())), len(table.members)


def _ruled(pieces: Pieces, free: Ints, rules: Rules) -> Iterator[Table]:
    """Yield a table for each upright rule that has one around it."""
    upright = sorted(rules.upright, key=lambda rule: -rule.length)[:_MOST_RULES]
    upright.sort(key=lambda rule: rule.middle)
    is_right = {rule: pieces.x > rule.at(pieces.y) for rule in upright}
    frames = {rule: _framed_side(rule, rules.level) for rule in upright}
    for rule in upright:
        beside = [
            other
            for other in upright
            if min(other.stop, rule.stop) - max(other.start, rule.start) > 0.3 * rule.length
        ]
        own = free
        for other in beside:  # a far longer rule is a column's, or the page's edge
            side = other.middle < rule.middle
            if other.length > 4 * rule.length or frames[other] == side:
                own = own[is_right[other][own] == side]
        inner = [each for each in beside if _parts(each, pieces.y[own], is_right[each][own])]
        if rule not in inner:
            continue
        top, bottom = min(each.start for each in inner), max(each.stop for each in inner)
        own = own[np.abs(pieces.y[own] - (top + bottom) / 2) < (bottom - top + TEXT_HEIGHT) / 2]
        places = np.array([each.middle for each in beside])
        parting = list(compress(beside, np.diff(places, prepend=-np.inf) > _NARROWEST_COLUMN))
        columns = np.sum([is_right[each][own] for each in parting], axis=0)
        table = _without_stray_sides(pieces, Table(own, columns), len(parting))
        crossing = sum(_crosses(each, rule) for each in rules.level)
        if _is_table(pieces, table, is_ruled=True) or _is_grid(table, crossing):
            yield table


def _parts(rule: Rule, y: Floats, is_right: Mask) -> bool:
    """Tell whether the rule has some of the pieces on each side."""
    return bool(np.bincount(is_right[(y > rule.start) & (y < rule.stop)], minlength=2).min() > 1)


def _crosses(level: Rule, upright: Rule) -> bool:
    is_beside = upright.start - TEXT_HEIGHT < level.middle < upright.stop + TEXT_HEIGHT
    return is_beside and level.start + TEXT_HEIGHT < upright.middle < level.stop - TEXT_HEIGHT


def _framed_side(upright: Rule, level: list[Rule]) -> bool | None:
    """If a long level rule ends at this one's top, return whether it runs to the right."""
    corner = upright.middles[0], upright.start
    for each in level:
        for is_right, end in (
            (True, (each.start, each.middles[0])),
            (False, (each.stop, each.middles[-1])),
        ):
            if each.length > 2 * _WIDE and math.dist(corner, end) < TEXT_HEIGHT:
                return is_right
    return None


def _without_stray_sides(pieces: Pieces, table: Table, last: int) -> Table:
    """Leave out what lies beyond the outer rules, unless it is in line with the rest."""
    is_kept = np.ones(len(table.members), bool)
    for side in (0, last):
        is_outer = table.columns == side
        lines = min(is_outer.sum(), 1.4 * len(pieces.lines(table.members[~is_outer])))
        if _are_level(pieces, table)[is_outer].sum() < max(_FEWEST_ENTRIES, _FILLED * lines):
            is_kept &= ~is_outer
    return Table(table.members[is_kept], table.columns[is_kept])


def _is_grid(table: Table, crossing: int) -> bool:
    """Tell whether so many level rules divide the columns into cells of a few lines."""
    counts = np.bincount(table.columns)
    return bool(crossing > 2 and (counts > 1).sum() > 1 and counts.max() < 4 * crossing)


def _are_level(pieces: Pieces, table: Table) -> Mask:
    """Return, for each member, whether one in another column stands on the same line."""
    y = pieces.y[table.members].astype(np.float32)
    is_level = np.abs(y[:, None] - y) < _LEVEL
    found: Mask = (is_level & (table.columns[:, None] != table.columns)).any(axis=1)
    return found


def _is_table(pieces: Pieces, table: Table, is_ruled: bool = False) -> bool:
    """Tell a table from columns of text, and from text with notes, by its narrow columns."""
    counts = np.bincount(table.columns)
    filled = np.flatnonzero(counts >= _FEWEST_ENTRIES)
    if len(filled) < 2:
        return False
    lengths, is_level = (pieces.right - pieces.left)[table.members], _are_level(pieces, table)
    widths, level, scatter = np.transpose(
        [
            (
                percentile(lengths[own], 50),
                is_level[own].sum(),
                _scatter(pieces, table.members[own]),
            )
            for own in (table.columns == column for column in filled)
        ]
    )
    is_narrow = (widths < _NARROW) & (level >= (_FILLED if is_ruled else 0.8) * counts[filled])
    is_narrow &= is_ruled | (scatter < _ALIGNED)
    wide, narrow = (widths > _WIDE).sum(), is_narrow.sum()
    if wide > 1 and narrow <= wide:
        return False
    is_steady = is_narrow & (is_ruled | (level >= max(4, 0.25 * counts.max())))
    if is_steady.sum() > 1 and len(filled) > 2:
        return True
    is_full = is_narrow & (level >= max(_FILLED * counts.max(), 6 - len(filled)))
    return bool(is_full.any() and (len(filled) > 2 or not _has_initials(pieces, table, filled)))


def _scatter(pieces: Pieces, members: Ints) -> float:
    """Return how far most of a column's entries are from their best common edge or middle."""
    edges = np.array([pieces.left[members], pieces.x[members], pieces.right[members]])
    return float(np.percentile(np.abs(edges.T - np.median(edges, axis=1)), 70, axis=0).min())


def _has_initials(pieces: Pieces, table: Table, filled: Ints) -> bool:
    """Tell verse whose first letters are set a little apart, as scribes did."""
    first, second = (table.members[table.columns == column] for column in filled[:2])
    start = percentile(pieces.left[first], 50)
    is_letter = percentile(pieces.right[first], 50) - start < 2 * TEXT_HEIGHT
    return is_letter and percentile(pieces.left[second], 50) - start < 4.5 * TEXT_HEIGHT


def _aligned(pieces: Pieces, free: Ints) -> Iterator[Table]:
    """Yield the tables whose columns are parted by blanks that run down through several lines."""
    lines, done, ends = pieces.lines(free), 0, np.column_stack([pieces.left, pieces.right]).tolist()
    rows = [_Row(pieces.y[line[0]], [tuple(ends[index]) for index in line]) for line in lines]
    for first, row in enumerate(rows):
        if first < done or len(spans := _merged(row.spans)) < 2:
            continue
        start, stop = first, first + 1
        while stop < len(rows) and (wider := _with_row(spans, rows[stop], rows[stop - 1])):
            spans, stop = wider, stop + 1
        while start > done and (wider := _with_row(spans, rows[start - 1], rows[start])):
            spans, start = wider, start - 1
        if sum(len(line) > 1 for line in lines[start:stop]) < _FEWEST_ENTRIES:
            continue
        done, whole = stop, _in_columns(pieces, lines[start:stop], spans)
        if _is_table(pieces, whole):
            yield _in_columns(pieces, _without_captions(lines[start:stop]), spans)
            continue
        for column, (left, right) in enumerate(spans):  # a column of the page may hold a table
            if right - left > _WIDE:
                yield from _aligned(pieces, whole.members[whole.columns == column])


def _merged(spans: list[Span]) -> list[Span]:
    """Return the columns that the spans make, from left to right."""
    merged: list[Span] = []
    for left, right in sorted(spans):
        if merged and left - merged[-1][1] < _GAP:
            merged[-1] = merged[-1][0], max(merged[-1][1], right)
        else:
            merged.append((left, right))
    return merged


def _with_row(spans: list[Span], row: _Row, neighbour: _Row) -> list[Span] | None:
    """Return the columns with one more row, or None if it is far off or runs two together."""
    wider = _merged(spans + row.spans)
    homes = {bisect(wider, (left, np.inf)) for left, _ in spans}
    return wider if len(homes) == len(spans) and abs(row.y - neighbour.y) < _FURTHEST_ROW else None


def _in_columns(pieces: Pieces, lines: list[list[int]], spans: list[Span]) -> Table:
    members, lefts = np.concatenate(lines), [left for left, _ in spans]
    return Table(members, np.searchsorted(lefts, pieces.left[members], side="right") - 1)


def _without_captions(lines: list[list[int]]) -> list[list[int]]:
    """Drop the lone lines above a table, and more below it than any of its own rows has."""
    full = [index for index, line in enumerate(lines) if len(line) > 1]
    return lines[full[0] : full[-1] + max(later - earlier for earlier, later in pairwise(full))]

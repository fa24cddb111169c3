"""Put a page's columns, notes, tables and headings in reading order, and number their regions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cmp_to_key, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.sheet import Sheet
from ocrpipe.layout.areas import Area, box_runs, holds
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.regions import text_areas
from ocrpipe.layout.right_to_left import areas_from_the_right
from ocrpipe.layout.rules import Rule, Rules
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Ints

# A column of notes has shorter lines than the main one, and they are closer together.
_NOTES_LENGTH, _NOTES_PITCH = 0.45, 0.75


class Block(NamedTuple):
    """A table or an inset, which has lines of its own. Its box is on the page's sheet."""

    box: Box
    lines: list[LineInk]

    @property
    def is_in_text(self) -> bool:
        return bool(self.lines) and not self.lines[0].is_note


def areas_around(
    blocks: list[Block], sheet: Sheet, letters: Ints, rules: Rules
) -> list[tuple[Area, bool]]:
    """Return the `text_areas`. A block across two columns parts those above it from those below."""
    boxes = [block.box for block in blocks if block.is_in_text]
    if boxes:
        added = np.vstack([box_runs(box, sheet.strokes.shape) for box in boxes])
        added = added[added[:, 0].argsort(kind="stable")]
        letters = np.insert(letters, letters[:, 0].searchsorted(added[:, 0], "right"), added, 0)
    feet = [
        Rule(left, np.full(right - left, bottom), np.zeros(right - left, bool), 0)
        for left, _, right, bottom in boxes
    ]
    return text_areas(sheet, letters, rules._replace(level=rules.level + feet))


def in_page_order(
    areas: list[tuple[Area, bool]], columns: list[list[LineInk]], blocks: list[Block]
) -> list[LineInk]:
    """Return the lines of the areas, each with the blocks in it, and then the columns of notes.

    They are in order from the left, and each knows its region's place from the right.
    """
    regions: list[tuple[tuple[int, ...], tuple[int, ...], Sequence[LineInk]]] = []
    mirrored = areas_from_the_right(areas)
    for index, (lines, are_notes) in enumerate(zip(columns, _are_notes(columns), strict=True)):
        own = [each for each in blocks if each.is_in_text and holds(areas[index][0], each.box)]
        blocks = [each for each in blocks if not any(each is other for other in own)]
        lines = [replace(line, kind="marginal note") for line in lines] if are_notes else lines
        from_left, from_right = (
            [*filter(None, _merged(lines, sorted(own, key=cmp_to_key(partial(_precedence, way)))))]
            for way in (1, -1)
        )
        places = {id(region[0]): place for place, region in enumerate(from_right)}
        for place, region in enumerate(from_left):
            other = are_notes, mirrored.index(index), places[id(region[0])]
            regions.append(((are_notes, index, place), other, region))
    regions += [((2, index), (2, index), block.lines) for index, block in enumerate(blocks)]
    ranks = {key: rank for rank, key in enumerate(sorted(key for _, key, _ in regions))}
    return [
        replace(line, region=number, region_from_right=ranks[key])
        for number, (_, key, region) in enumerate(sorted(regions, key=lambda each: each[0]))
        for line in region
    ]


def _are_notes(columns: list[list[LineInk]]) -> list[bool]:
    sizes = np.full((len(columns), 2), np.nan)
    for size, lines in zip(sizes, columns, strict=True):
        longest = max((len(line.ridge) for line in lines), default=0)
        levels = [_level(line) for line in lines if len(line.ridge) > 0.6 * longest]
        if len(levels) > 3:
            size[:] = longest, np.median(np.diff(sorted(levels)))
    main = sizes[np.nan_to_num(sizes[:, 0]).argmax()]
    return [bool((size < main * (_NOTES_LENGTH, _NOTES_PITCH)).all()) for size in sizes]


def _level(line: LineInk) -> float:
    return float(line.corner[1] + line.ridge[len(line.ridge) // 2])


def _precedence(way: int, one: Block, other: Block) -> int:
    """Compare two blocks, for reading from the left if `way` is 1 and from the right if -1."""
    are_level = min(one.box.bottom, other.box.bottom) > max(one.box.top, other.box.top)
    are_apart = min(one.box.right, other.box.right) <= max(one.box.left, other.box.left)
    if are_level and are_apart:
        return way * (one.box.left - other.box.left)
    return one.box.top - other.box.top


def _merged(lines: list[LineInk], blocks: list[Block]) -> Iterator[Sequence[LineInk]]:
    """Yield a column's regions, with each block before the first line that is below its middle."""
    middles, passed = [block.box.middle[1] for block in blocks], 0

    def place(line: LineInk) -> tuple[int, int]:
        return sum(middle < _level(line) for middle in middles), line.region

    for (above, _), own in groupby(lines, place):
        yield from (block.lines for block in blocks[passed:above])
        passed = max(passed, above)
        yield list(own)
    yield from (block.lines for block in blocks[passed:])

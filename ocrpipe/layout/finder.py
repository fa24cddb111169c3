"""The way from a sheet to its lines and regions, which both layout finders take."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, filterfalse
from typing import ClassVar, Protocol

import numpy as np

from ocrpipe.imaging.memory import release_freed_memory
from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import Area, whole_area
from ocrpipe.layout.cells import cell_lines
from ocrpipe.layout.clutter import are_on_facing_page, are_on_rulers, find_pictures
from ocrpipe.layout.components import Components
from ocrpipe.layout.insets import Inset, split_insets
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.layout.page_numbers import corner_numbers
from ocrpipe.layout.page_order import Block, areas_around, in_page_order
from ocrpipe.layout.pieces import Pieces
from ocrpipe.layout.profile_tracer import ProfileTracer
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.rules import Rules, without_rules
from ocrpipe.layout.tables import Table, find_tables
from ocrpipe.layout.unread import INITIAL, missed_writing
from ocrpipe.page import Box, Layout, UnreadRegion
from ocrpipe.runtime.arrays import Ints

_CELL_OVERHANG = 0.5 * TEXT_HEIGHT  # takes in a full stop, but no more than one of a row of leaders


class Tracer(Protocol):
    """Traces the lines of one sheet. It is all that the layout finders differ in."""

    largest: ClassVar[float]  # writing of more than so many times the page's size is beyond it
    pool: InkPool

    @property
    def letters(self) -> Ints:
        """The runs of the ink that counts for columns and borders."""

    def stretches(self) -> list[Ridge]:
        """Return where writing runs on the whole sheet, whatever columns it is in."""

    def lines(self, areas: list[tuple[Area, bool]], taken: list[Box]) -> list[list[LineInk]]:
        """Return the lines of each column or border, without those in the `taken` boxes."""


def find_lines(sheet: Sheet, layout: Layout = "page") -> PageLayout:
    """The `LayoutFinder` for print, which needs no model. It traces the ink's own profile."""
    if layout == "line":
        main = ProfileTracer(sheet, Components.of_sheet(sheet)).main_line()
        return PageLayout(sheet.darkness, sheet.to_scan, main)
    return lay_out_page(sheet, ProfileTracer, ProfileTracer.largest)


def lay_out_page(
    sheet: Sheet, tracer_of: Callable[[Sheet, Components], Tracer], largest: float
) -> PageLayout:
    """Return all the writing of a page, in reading order."""
    release_freed_memory(sheet.darkness.size)
    page = _laid_out(sheet, tracer_of, largest)
    release_freed_memory(sheet.darkness.size)
    return page


def _laid_out(
    sheet: Sheet, tracer_of: Callable[[Sheet, Components], Tracer], largest: float
) -> PageLayout:
    clean, components, rules = without_rules(sheet, whole := Components.of(sheet.strokes))
    components = components.without(
        are_on_rulers(components) | are_on_facing_page(clean, components)
    )
    components, insets, initials = split_insets(clean, components, largest)
    blocks = [inset_block(each, sheet.scan_size) for each in insets]

    components = components.freed(clean.darkness)
    release_freed_memory(sheet.darkness.size)
    tracer = tracer_of(clean, components)
    cut = partial(Pieces, tracer.stretches(), tracer.letters, sheet.strokes.shape)
    pieces = cut(rules.upright)
    if len(parting := [*filterfalse(pieces.run_through, rules.upright)]) < len(rules.upright):
        pieces = cut(parting)
    found = find_tables(pieces, rules._replace(upright=parting))
    tables = [_table(each, pieces, rules, tracer.pool) for each in found]
    tables = [each for each in tables if not any(_cuts(other.box, each.box) for other in blocks)]
    areas = areas_around(blocks + tables, sheet, tracer.letters, rules)
    release_freed_memory(sheet.darkness.size)
    columns = tracer.lines(areas, [table.box for table in tables])
    found_lines = chain(*columns, *(block.lines for block in blocks + tables))
    numbers = corner_numbers(clean, tracer.pool, [*found_lines])
    lines = in_page_order(areas, columns, blocks + tables + numbers)

    unread = [(box, INITIAL) for box in initials] + missed_writing(clean, tracer.pool)
    pictures = find_pictures(sheet, whole, tracer.pool, initials, [each.box for each in blocks])
    return PageLayout(
        sheet.darkness,
        sheet.to_scan,
        lines,
        tuple(UnreadRegion(sheet.on_scan(box), reason) for box, reason in unread),
        (*sheet.textures, *map(sheet.on_scan, pictures)),
    )


def inset_block(inset: Inset, scan_size: tuple[int, int]) -> Block:
    """Find an inset's lines. A sideways one is laid out both ways up, for the reader to judge."""
    found: list[LineInk] = []
    for turns in (3, 1) if inset.is_sideways else (0,):
        sheet = inset.sheet(scan_size, turns)
        tracer = ProfileTracer(sheet, Components.of(sheet.strokes))
        own = PageLayout(sheet.darkness, sheet.to_scan, [])
        if inset.is_sideways:
            [lines] = tracer.lines([(whole_area(sheet.strokes.shape), False)], [])
            found += [replace(line, kind="marginal note", inset=own) for line in lines]
        else:
            found += [replace(line, kind="heading", inset=own) for line in tracer.main_line()]
    return Block(
        inset.box._replace(bottom=inset.baseline), found
    )  # other lines pass its descenders


def _cuts(heading: Box, table: Box) -> bool:
    """Tell whether a heading runs right through a table, whose rows then only seem to be one."""
    is_wider = heading.left < table.left and heading.right > table.right
    return is_wider and table.top < heading.middle[1] < table.bottom


def _table(table: Table, pieces: Pieces, rules: Rules, pool: InkPool) -> Block:
    cells, ridges = zip(*cell_lines(table, pieces, rules.level, pool.components), strict=True)
    points = np.concatenate([np.column_stack([each.x, each.y]) for each in ridges])
    reach = _CELL_OVERHANG, 0.8 * TEXT_HEIGHT
    box = Box(*map(int, (*points.min(axis=0) - reach, *points.max(axis=0) + reach)))
    lines = pool.crop(ridges, pool.components.runs_in(box), _CELL_OVERHANG)
    return Block(
        box,
        [
            replace(line, kind="table", cell=cell)
            for line, cell in zip(lines, cells, strict=True)
            if line
        ],
    )

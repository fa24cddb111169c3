"""The layout finder for handwriting: lines are the ridges of the line map."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import Area, runs_within
from ocrpipe.layout.baselines import trace_baselines
from ocrpipe.layout.components import Components
from ocrpipe.layout.finder import find_lines, lay_out_page
from ocrpipe.layout.glosses import are_glosses
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.line_map import BASELINE, CELL, LineMap
from ocrpipe.layout.page_layout import BODY_OVER_BASELINE, LineInk, PageLayout
from ocrpipe.layout.reading_order import in_reading_order
from ocrpipe.layout.regions import are_cut_off, group_ridges, without_facing_page
from ocrpipe.layout.ridges import Ridge
from ocrpipe.page import Box, Layout
from ocrpipe.runtime.arrays import Floats, Ints

_OVERHANG = 0.4 * TEXT_HEIGHT
_WRITTEN = 0.3  # the chance of a baseline, above which the ink that stands on it is writing
# If so much of a line lies in another column, the map has bridged a gutter.
_LEAST_SHARE, _LEAST_PART = 0.25, 4 * TEXT_HEIGHT


class MappedLineFinder:
    """A `LayoutFinder`. Those whose maps have the same graph are equal."""

    def __init__(self, line_map: LineMap) -> None:
        self._map = line_map
        self._graph = line_map.network.graph

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MappedLineFinder) and self._graph == other._graph

    def __hash__(self) -> int:
        return hash(self._graph)

    def __call__(self, sheet: Sheet, layout: Layout = "page") -> PageLayout:
        if layout != "line":
            tracer_of = partial(_MapTracer, self._map.chances(sheet.darkness))
            if (page := lay_out_page(sheet, tracer_of, _MapTracer.largest)).lines:
                return page
        # The map sees nothing in a page that lies on its side, which the profile's lines reveal.
        return find_lines(sheet, layout)


class _MapTracer:
    """A `Tracer`. A ridge's density is the map's chance of a baseline."""

    largest: ClassVar[float] = 2.2

    def __init__(self, chances: Floats, sheet: Sheet, components: Components) -> None:
        self._sheet, self.pool = sheet, InkPool(sheet, components, whole_ridges=True)
        self.letters = _on_baselines(components, chances[..., BASELINE])
        self._strokes = components.strokes.runs_of(components.are_strokes())
        ridges = [replace(each, y=each.y - BODY_OVER_BASELINE) for each in trace_baselines(chances)]
        self._ridges = without_facing_page(sheet, ridges)

    def stretches(self) -> list[Ridge]:
        return self._ridges

    def lines(self, areas: list[tuple[Area, bool]], taken: list[Box]) -> list[list[LineInk]]:
        free = [each for each in self._ridges if not any(box.holds(*each.middle) for box in taken)]
        found: list[list[LineInk]] = []
        for (area, is_note), own in zip(areas, _shared_out(free, areas), strict=True):
            strokes = runs_within(self._strokes, area, taken)
            if is_facing := bool(own) and len(areas) > 1 and are_cut_off(self._sheet, own):
                self.pool.discard(strokes)
            is_empty = is_facing or not own
            found.append([] if is_empty else self._lines(own, strokes, is_note))
        return found

    def _lines(self, ridges: list[Ridge], runs: Ints, is_note: bool) -> list[LineInk]:
        """Return a column's lines in order, and then the glosses that are written between them."""
        inks = zip(ridges, self.pool.crop(ridges, runs, _OVERHANG), strict=True)
        ink_of = {id(ridge): ink for ridge, ink in inks if ink}
        ridges = [ridge for ridge in ridges if id(ridge) in ink_of]
        is_gloss = are_glosses(ridges, [*ink_of.values()]) & (not is_note)
        lines: list[LineInk] = []
        for are_notes, chosen in ((is_note, ~is_gloss), (True, is_gloss)):
            if chosen.any():
                own = in_reading_order([ridges[index] for index in np.flatnonzero(chosen)])
                first = lines[-1].region + 1 if lines else 0
                for ridge, (region, kind) in zip(own, group_ridges(own, are_notes), strict=True):
                    lines.append(replace(ink_of[id(ridge)], region=first + region, kind=kind))
        return lines


def _on_baselines(components: Components, chances: Floats) -> Ints:
    """Return the runs of the letters that stand on a baseline."""
    rising = np.ones((1, round(0.6 * TEXT_HEIGHT / CELL[1])), np.uint8)
    is_near = cv2.dilate(chances, rising, anchor=(0, 0)) > _WRITTEN
    runs = components.strokes.runs_of(components.are_letters())
    near = is_near[(runs[:, 1] + runs[:, 2] - 1) // (2 * CELL[0]), runs[:, 0] // CELL[1]]
    own: Ints = runs[np.isin(runs[:, 3], runs[near, 3], kind="table")]
    return own


def _shared_out(ridges: list[Ridge], areas: list[tuple[Area, bool]]) -> list[list[Ridge]]:
    """Return the lines of each area."""
    shares: list[list[Ridge]] = [[] for _ in areas]
    for ridge in ridges if areas else ():
        rows = ridge.y.astype(int).clip(0, len(areas[0][0]) - 1)
        edges = np.array([area[rows] for area, _ in areas])
        inside = (edges[..., 0] <= ridge.x) & (ridge.x < edges[..., 1])
        parts = inside.mean(axis=1)
        least = min(_LEAST_SHARE, _LEAST_PART / np.ptp(ridge.x))
        columns = [n for n in np.flatnonzero(parts >= least) if not areas[n][1]]
        if len(columns) > 1:
            for index in columns:
                shares[index].append(ridge.part(inside[index]).without_faint_ends())
        else:
            shares[parts.argmax()].append(ridge)
    return shares

"""The layout finder for handwriting: lines are the ridges of the line map."""

import hashlib
from dataclasses import replace

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import Area, runs_within
from ocrpipe.layout.baselines import trace_baselines, without_faint_ends
from ocrpipe.layout.components import Components
from ocrpipe.layout.line_ink import assign_ink, crop_line
from ocrpipe.layout.line_map import CELL, LineMap
from ocrpipe.layout.lines import find_lines
from ocrpipe.layout.page_layout import BODY_OVER_BASELINE, LineInk
from ocrpipe.layout.reading_order import in_reading_order
from ocrpipe.layout.regions import group_ridges, text_areas, without_facing_page
from ocrpipe.layout.ridges import Ridge
from ocrpipe.page import Layout
from ocrpipe.runtime.arrays import Floats, Ints

_OVERHANG = 0.4 * TEXT_HEIGHT
_WRITTEN = 0.3  # the chance of a baseline, above which the ink that stands on it is writing
_LEAST_PART = 0.25  # of a line: if so much lies in another column, the map has bridged a gutter


class MappedLineFinder:
    """A `LayoutFinder`. Those whose maps have the same weights are equal."""

    def __init__(self, line_map: LineMap) -> None:
        self._map = line_map
        weights = (line_map.weights[name].tobytes() for name in sorted(line_map.weights))
        self._digest = hashlib.sha256(b"".join(weights)).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MappedLineFinder) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __call__(self, sheet: Sheet, layout: Layout = "page") -> list[LineInk]:
        # The map sees nothing in a page that lies on its side, which the profile's lines reveal.
        return (layout != "line" and self._lines(sheet)) or find_lines(sheet, layout)

    def _lines(self, sheet: Sheet) -> list[LineInk]:
        chances = self._map.chances(sheet.darkness)
        ridges = [replace(each, y=each.y - BODY_OVER_BASELINE) for each in trace_baselines(chances)]
        ridges = without_facing_page(sheet, ridges)
        components = Components.of_sheet(sheet)
        runs = components.strokes.runs_of(components.are_strokes())
        if not ridges or not len(written := _on_baselines(components, chances)):
            return []
        areas = text_areas(sheet, written)
        lines: list[LineInk] = []
        for (area, is_note), own in zip(areas, _shared_out(ridges, areas), strict=True):
            if own:
                own = in_reading_order(own)
                owned = assign_ink(components, runs_within(runs, area), own, _OVERHANG)
                regions = group_ridges(own, is_note) + (lines[-1].region + 1 if lines else 0)
                for ridge, ink, region in zip(own, owned, regions.tolist(), strict=True):
                    if len(ink):
                        line = crop_line(sheet, ink, ridge, whole_ridge=True)
                        lines.append(replace(line, region=region, is_note=is_note))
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
    """Return the lines of each area. One that lies mostly in none of them is the facing page's."""
    shares: list[list[Ridge]] = [[] for _ in areas]
    for ridge in ridges if areas else ():
        rows = ridge.y.astype(int).clip(0, len(areas[0][0]) - 1)
        edges = np.array([area[rows] for area, _ in areas])
        inside = (edges[..., 0] <= ridge.x) & (ridge.x < edges[..., 1])
        parts = inside.mean(axis=1)
        columns = [n for n in np.flatnonzero(parts >= _LEAST_PART) if not areas[n][1]]
        if len(columns) > 1:
            for index in columns:
                shares[index].append(without_faint_ends(ridge.part(inside[index])))
        elif parts.sum() >= 0.5:
            shares[parts.argmax()].append(ridge)
    return shares

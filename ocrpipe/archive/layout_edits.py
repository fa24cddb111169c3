"""A page's lines as a person has drawn them. They are stored with the page's corrections."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.page import Cell, Point, RegionKind


@dataclass(frozen=True)
class EditedLine:
    """A baseline on the scan. Lines that follow each other with one `region` make that region."""

    baseline: tuple[Point, ...]
    region: int = 0
    kind: RegionKind = "paragraph"
    cell: Cell | None = None
    id: str = ""
    region_id: str = ""


@dataclass(frozen=True)
class LayoutEdit:
    """All the lines of a page in reading order, or None where the layout finder's stand again."""

    time: str
    source_sha256: str
    lines: tuple[EditedLine, ...] | None
    is_undo: bool = False
    author: str | None = None

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "LayoutEdit":
        def line(each: dict[str, Any]) -> EditedLine:
            baseline = tuple((x, y) for x, y in each["baseline"])
            cell = each["cell"] and Cell(*each["cell"])
            return replace(EditedLine(**each), baseline=baseline, cell=cell)

        lines = None if stored["lines"] is None else tuple(map(line, stored["lines"]))
        return replace(cls(**stored), lines=lines)

    @cached_property
    def sha256(self) -> str:
        """A hash of the lines, which the record of their reading stores."""
        return hashlib.sha256(repr([*map(astuple, self.lines or ())]).encode()).hexdigest()

    def on_scan(self, shape: tuple[int, ...]) -> list[GivenLine]:
        """Return the lines as the pipeline takes them, for a scan with so many rows and columns."""
        given = []
        for region, (_, own) in enumerate(groupby(self.lines or (), lambda line: line.region)):
            for line in own:
                points = np.array(line.baseline, float).clip(0, shape[::-1])
                ids = line.id, line.region_id
                given.append(GivenLine(points, True, region, *ids, line.kind, line.cell))
        return given


def with_cells(lines: Sequence[EditedLine]) -> tuple[EditedLine, ...]:
    """Give each new line of a table the row and the column of the lines nearest to it."""

    def placed(line: EditedLine) -> EditedLine:
        if line.kind != "table":
            return replace(line, cell=None)
        known = [(o.cell, o.baseline) for o in lines if o.cell and o.region == line.region]
        if line.cell or not known:
            return replace(line, cell=line.cell or Cell(0, 0))
        middles = np.array([np.mean(baseline, axis=0) for _, baseline in known])
        in_column, in_row = np.abs(middles - np.mean(line.baseline, axis=0)).argmin(axis=0)
        return replace(line, cell=Cell(known[in_row][0].row, known[in_column][0].column))

    return tuple(map(placed, lines))

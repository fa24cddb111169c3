"""The layout finder for lines that somebody has already drawn on the scan."""

from dataclasses import dataclass, replace

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.layout.line_ink import assign_ink, crop_line
from ocrpipe.layout.page_layout import Course, GivenLine, LineInk, PageLayout
from ocrpipe.layout.ridges import Ridge
from ocrpipe.page import Layout

_OVERHANG = 0.25 * TEXT_HEIGHT  # drawn lines often clip their first or last letter


@dataclass(frozen=True)
class GivenLineFinder:
    """A `LayoutFinder` that gives each line its ink, from the top down, and omits blank ones."""

    lines: tuple[GivenLine, ...]

    def __call__(self, sheet: Sheet, layout: Layout = "given") -> list[LineInk]:
        if not self.lines:
            return []
        page, components = (
            PageLayout(sheet.darkness, sheet.to_scan, []),
            Components.of(sheet.strokes),
        )
        placed = sorted(
            ((_ridge(line, page), line) for line in self.lines), key=lambda p: p[0].middle[1]
        )
        runs = sheet.strokes.runs_of(components.are_strokes())
        owned = assign_ink(components, runs, [ridge for ridge, _ in placed], _OVERHANG)
        return [
            replace(crop_line(sheet, ink, ridge, whole_ridge=True), region=line.region, given=line)
            for (ridge, line), ink in zip(placed, owned, strict=True)
            if len(ink)
        ]


def _ridge(line: GivenLine, page: PageLayout) -> Ridge:
    points = page.from_scan(line.points)
    if line.is_baseline:
        x, y = Course.over_baseline(points)
    else:
        x, y = points[points[:, 0].argsort()].T
    return Ridge(x, y, np.ones(len(x)))

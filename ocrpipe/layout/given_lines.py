"""The layout finder for lines that somebody has already drawn on the scan."""

from dataclasses import dataclass, replace

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.layout.finder import inset_block
from ocrpipe.layout.insets import Inset, split_insets
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.page_layout import GivenLine, PageLayout
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.rules import without_rules
from ocrpipe.page import Layout

_OVERHANG = 0.25 * TEXT_HEIGHT  # drawn lines often clip their first or last letter
_LARGE = 1.7  # times the page's size: such a line is scaled before it is read


@dataclass(frozen=True)
class GivenLineFinder:
    """A `LayoutFinder` that gives each line its ink, and omits blank ones."""

    lines: tuple[GivenLine, ...]

    def __call__(self, sheet: Sheet, layout: Layout = "given") -> PageLayout:
        page = PageLayout(sheet.darkness, sheet.to_scan, [])
        courses = (line.course(page) for line in self.lines)
        ridges = [Ridge(x, y, np.ones(len(x))) for x, y in courses]
        clean, components, _ = without_rules(sheet, Components.of(sheet.strokes))
        pool = InkPool(clean, components, whole_ridges=True)
        inks = pool.crop(ridges, clean.strokes.runs_of(components.are_strokes()), _OVERHANG)
        for inset in split_insets(clean, components, _LARGE)[1]:
            along = [index for index, ridge in enumerate(ridges) if _runs_along(ridge, inset)]
            if len(along) == 1 and (found := inset_block(inset, sheet.scan_size).lines):
                inks[along[0]] = found[0]
        lines = [
            replace(ink, region=line.region, kind=line.kind, cell=line.cell, given=line)
            for ink, line in zip(inks, self.lines, strict=True)
            if ink
        ]
        return replace(page, lines=lines)


def _runs_along(ridge: Ridge, inset: Inset) -> bool:
    """Tell whether a line was drawn under the whole of a large heading, and no further."""
    left, top, right, _ = inset.box
    slack = 0.5 * (inset.baseline - top)
    is_level = abs(ridge.middle[1] - inset.baseline) < slack
    return (
        is_level
        and not inset.is_sideways
        and np.allclose(ridge.x[[0, -1]], (left, right), 0, 2 * slack)
    )

"""Trace lines as the ridges of the ink's own horizontal profile, which suits print."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import Area, runs_within
from ocrpipe.layout.components import Components
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.page_layout import LineInk
from ocrpipe.layout.regions import group_ridges, is_facing_page, is_written
from ocrpipe.layout.ridges import Ridge, joined_chains, trace_chains
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.kernels import compiled

_OVERHANG = 2 * TEXT_HEIGHT  # punctuation may lie this far past the last letter
_RULE_CROSSINGS = 0.25  # runs of ink for each inked column


class ProfileTracer:
    """A `Tracer`."""

    largest: ClassVar[float] = 1.28

    def __init__(self, sheet: Sheet, components: Components) -> None:
        self.pool, self._shape = InkPool(sheet, components), sheet.strokes.shape
        self._sheet = sheet
        self.letters = components.strokes.runs_of(components.are_letters())
        self._text = components.strokes.runs_of(components.are_text())
        self._chains = trace_chains(self.letters, self._shape)

    def stretches(self) -> list[Ridge]:
        return self._chains

    def lines(self, areas: list[tuple[Area, bool]], taken: list[Box]) -> list[list[LineInk]]:
        found: list[list[LineInk]] = []
        for area, is_note in areas:
            own = runs_within(self.letters, area, taken)
            if len(areas) > 1 and is_facing_page(self._sheet, own):
                self.pool.discard(own)
                found.append([])
                continue
            is_all = len(own) == len(self.letters)
            ridges = joined_chains(self._chains if is_all else trace_chains(own, self._shape))
            ridges = [each for each in ridges if not is_note or is_written(each)]
            lines = self.pool.crop(ridges, runs_within(self._text, area, taken), _OVERHANG)
            found.append(
                [
                    replace(line, region=region, kind=kind)
                    for line, (region, kind) in zip(
                        lines, group_ridges(ridges, is_note), strict=True
                    )
                    if line and not _is_rule(line)
                ]
            )
        return found

    def main_line(self) -> list[LineInk]:
        """Return only the line with the most ink, if there is one."""
        ridges = joined_chains(self._chains)
        lines = zip(ridges, self.pool.crop(ridges, self._text, _OVERHANG), strict=True)
        main = max(lines, key=lambda pair: pair[0].weight)[1] if ridges else None
        return [main] if main else []


def _is_rule(line: LineInk) -> bool:
    """Tell a piece of a frame that bends too much to be known by its box.

    Each of its columns is one stroke. So are those of a low, sprawling hand, but many of that
    hand's strokes cross its middle rows.
    """
    heights = _ink_heights(line.pixels)
    if len(heights) <= 4 * TEXT_HEIGHT or (heights < 0.5 * TEXT_HEIGHT).mean() <= 0.85:
        return False
    is_ink = line.pixels > 127
    crossings = (is_ink[:, 1:] & ~is_ink[:, :-1]).sum()
    return bool(crossings < _RULE_CROSSINGS * len(heights))


@compiled
def _ink_heights(darkness: Grey) -> Floats:
    """Return the height of the ink in each column that has any."""
    tops, bottoms = np.zeros((2, darkness.shape[1]), np.float32)  # each from the opposite edge
    for y in range(len(darkness)):
        row, up, down = darkness[y], np.float32(len(darkness) - y), np.float32(y + 1)
        for x in range(len(row)):
            is_ink = np.float32(row[x] > 127)
            tops[x], bottoms[x] = max(tops[x], is_ink * up), max(bottoms[x], is_ink * down)
    heights: Floats = (tops + bottoms - len(darkness))[bottoms > 0]
    return heights

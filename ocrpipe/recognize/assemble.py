"""Turn the readings of lines into the result model, in the scan's own pixels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

import numpy as np

from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box, Glyph, Line, Page, Point, Region, RegionKind, Word
from ocrpipe.recognize.protocols import LineReader, LineReading, StraightLine
from ocrpipe.recognize.right_to_left import may_run_backward
from ocrpipe.recognize.text_lines import PAGE_NUMBER
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.scripts import SPACE

_BASELINE_STEP = 4  # heights of a straightened line, between the points of its baseline


def assemble_regions(lines: Sequence[LineReading], size: tuple[int, int]) -> tuple[Region, ...]:
    """Return the regions of a scan of the given width and height."""
    regions = [
        Region(
            tuple(_assemble_line(line, size) for line in own),
            given.region_id if (given := own[0].ink.given) else "",
            own[0].ink.kind,
        )
        for own in ([*own] for _, own in groupby(lines, lambda line: line.ink.region))
    ]
    levels = [line.baseline[0][1] for region in regions for line in region.lines]
    return tuple(
        replace(each, kind="page number") if _is_page_number(each, levels) else each
        for each in map(_plain_unless_table, regions)
    )


def _plain_unless_table(region: Region) -> Region:
    """Make a paragraph of a table that had so much dirt that no two rows are left to compare."""
    if region.kind != "table" or sum(sum(map(bool, row)) > 1 for row in region.rows) > 1:
        return region
    return Region(tuple(replace(line, cell=None) for line in region.lines), region.id)


def _is_page_number(region: Region, levels: list[int]) -> bool:
    """Tell a lone number that is not between other lines, whose heights are `levels`."""
    line = region.lines[0]
    if len(region.lines) > 1 or len(levels) < 2 or not PAGE_NUMBER.fullmatch(line.text):
        return False
    _, top, _, bottom = line.box
    return min(levels) > 2 * top - bottom or max(levels) < 2 * bottom - top


def glyph_features(lines: Sequence[LineReading], reader: LineReader) -> Floats:
    """Return (glyphs, features), in the order of the page's glyphs."""
    nothing = np.empty((0, reader.feature_count), np.float32)
    if not may_run_backward({line.reader for line in lines}):
        return np.concatenate([nothing, *(line.features() for line in lines)])
    rows = (line.features()[[index for _, own in _words(line) for index in own]] for line in lines)
    return np.concatenate([nothing, *rows])


def line_traces(
    lines: Sequence[LineReading], kept: Sequence[LineReading], page: Page
) -> list[LineTrace]:
    """Return where every line runs, and its index among those that were `kept` as the page's."""
    index_of = {id(line): index for index, line in enumerate(kept)}
    numbers = (number for number, _ in groupby(line.ink.region for line in kept))
    kind_of = {number: region.kind for number, region in zip(numbers, page.regions, strict=True)}
    return [
        _trace(line, index_of.get(id(line)), kind_of.get(line.ink.region, line.ink.kind))
        for line in lines
    ]


def line_units(line: LineReading) -> list[str]:
    """Return the units that were read, with a `SPACE` between words."""
    units = line.reader.units
    glyphs = zip(line.labels.tolist(), line.after_space.tolist(), strict=True)
    return [unit for label, spaced in glyphs for unit in (*[SPACE] * spaced, units[label])]


def _words(line: LineReading) -> list[tuple[str, list[int]]]:
    """Return each word in logical order, with the indices of its glyphs from left to right."""
    units = line_units(line)
    glyph_at = [*accumulate((unit != SPACE for unit in units), initial=0)]
    return [
        (text, [glyph_at[at] for at in own]) for text, own in line.reader.script.to_words(units)
    ]


def _assemble_line(line: LineReading, size: tuple[int, int]) -> Line:
    glyphs = [
        Glyph(line.reader.units[label], Box(*box), confidence)
        for label, box, confidence in zip(
            line.labels.tolist(),
            _upright_boxes(line.glyph_corners(), size).tolist(),
            line.confidences().tolist(),
            strict=True,
        )
    ]
    if (given := line.ink.given) and given.is_baseline:
        baseline = [(round(x), round(y)) for x, y in given.points.tolist()]
    else:
        row, left, right = line.baseline()
        baseline = _along_row(line.image, row, left, right, right - left)
    return Line(
        tuple(Word(text, tuple([glyphs[n] for n in own])) for text, own in _words(line)),
        tuple((min(max(x, 0), size[0]), min(max(y, 0), size[1])) for x, y in baseline),
        given.id if given else "",
        line.ink.cell,
    )


def _trace(line: LineReading, index: int | None, kind: RegionKind) -> LineTrace:
    image, (rows, columns) = line.image, line.image.pixels.shape
    ends = image.padding, max(image.padding + 1, columns - image.padding)
    spine = _along_row(image, rows / 2, *ends, columns)
    region, cell = int(line.ink.region), line.ink.cell if kind == "table" else None
    return LineTrace(tuple(spine), round(image.height, 1), region, index, kind, cell)


def _along_row(image: StraightLine, row: float, left: int, right: int, length: int) -> list[Point]:
    """Return evenly spaced points on the scan, as many as a line of `length` columns needs."""
    count = 2 + length // (_BASELINE_STEP * len(image.pixels))
    columns = np.array([left + (right - left) * step / (count - 1) for step in range(count)])
    points = image.to_scan(columns, np.array([row] * count))
    return [(round(x), round(y)) for x, y in points.tolist()]


@compiled
def _upright_boxes(corners: Floats, size: tuple[int, int]) -> Ints:
    """Return a box around each of (boxes, corners, 2), inside the scan and never empty."""
    boxes = np.empty((len(corners), 4), np.int64)
    for index in range(len(corners)):
        for axis in range(2):
            own = corners[index, :, axis]
            boxes[index, axis] = low = min(max(math.floor(own.min()), 0), size[axis] - 1)
            boxes[index, axis + 2] = min(max(math.ceil(own.max()), low + 1), size[axis])
    return boxes

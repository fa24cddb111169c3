"""Pair the text of a transcribed image with bands, for the encoder to learn from.

The encoder needs to know only where a line runs. So a transcription's own baselines are followed,
and a line is learned from even where the layout finder would miss it or join it to another.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ocrpipe.errors import ScanError
from ocrpipe.groundtruth.alto_page import TruthLine
from ocrpipe.groundtruth.pairing import (
    FoundPage,
    LeftOut,
    Pairing,
    all_left_out,
    find_page,
    line_names,
    pair_images,
)
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.recognize.model import Model
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.scripts import Script
from ocrpipe.segment.bands import BandSize, bands_on_sheets
from ocrpipe.segment.normalize import ROWS, normalize_lines

_STEEPEST_LINE = 0.35  # rows a column: steeper lines are notes that run up a border


class PairedBand(NamedTuple):
    """A band with its text."""

    name: str
    pictures: dict[BandSize, Grey]
    text: str


class _PairedCourse(NamedTuple):
    name: str
    sheet: PageLayout
    course: Course
    text: str


def pair_bands(
    truth: Truth, script: Script, reader: Model | None, sizes: Collection[BandSize]
) -> Pairing[PairedBand]:
    """Cut each transcribed line's band in those sizes. `reader` helps to place plain text."""
    try:
        page = find_page(truth, reader)
    except ScanError as error:
        return Pairing(left_out=all_left_out(truth, error))
    has_baselines = all(line.baseline is not None for line in truth.lines)
    found = _along_baselines(page) if has_baselines else _along_found_lines(page, script)
    bands = bands_on_sheets([(line.sheet, line.course) for line in found.lines])
    pairs = zip(found.lines, bands, strict=True)
    lines = [
        PairedBand(line.name, {size: band.picture(size) for size in sizes}, line.text)
        for line, band in pairs
    ]
    return Pairing(lines, found.left_out, found.is_guess)


def transcribed_course(
    line: TruthLine, layout: PageLayout, shape: tuple[int, ...]
) -> Course | None:
    """Return where the line's baseline runs inside its outline, or None if it is not level."""

    def on_sheet(points: Floats) -> Floats:
        scan = points * line.scale(shape)
        return layout.from_scan(scan.clip(0, shape[::-1]))

    if line.baseline is None:
        return None
    points = on_sheet(line.baseline)
    across, down = points[-1] - points[0]
    course = Course.over_baseline(points)
    inside = course.x if line.outline is None else on_sheet(line.outline)[:, 0]
    left, right = max(course.x[0], inside.min()), min(course.x[-1], inside.max())
    is_level = abs(down) < _STEEPEST_LINE * abs(across) and left < right
    return course.between(left, right) if is_level else None


def _along_baselines(page: FoundPage) -> Pairing[_PairedCourse]:
    pairing = Pairing[_PairedCourse]()
    for name, line in zip(line_names(page.truth), page.truth.lines, strict=True):
        if course := transcribed_course(line, page.layout, page.shape):
            pairing.lines.append(_PairedCourse(name, page.layout, course, line.text))
        else:
            pairing.left_out.append(LeftOut(name, "it does not run along the other lines"))
    return pairing


def _along_found_lines(page: FoundPage, script: Script) -> Pairing[_PairedCourse]:
    images = normalize_lines(page.layout.lines, script.spread)
    found, lines = pair_images(page, images, script), []
    for line in found.lines:
        ink, ends = page.layout.lines[line.index], np.flatnonzero(line.transcribed)[[0, -1]]
        sheet, whole = ink.inset or page.layout, ink.course
        points = sheet.from_scan(images[line.index].to_scan(ends, np.full(2, ROWS / 2)))
        course = whole.between(*points[:, 0].clip(whole.x[0], whole.x[-1]))
        lines.append(_PairedCourse(line.name, sheet, course, line.text))
    return Pairing(lines, found.left_out, found.is_guess)

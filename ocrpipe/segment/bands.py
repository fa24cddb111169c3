"""Cut a band of fixed height along each line, for the encoder to read.

A band keeps the grey values of the sheet and the ink of neighbouring lines, because cursive lines
overlap and no cut between them is safe.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.blur import blurred
from ocrpipe.imaging.histograms import grey_percentile
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.writing import BODY_ROWS, STROKE_COLUMNS, Writing, measure_writing

BAND_ROWS = 40
BAND_PADDING = 8  # columns before the line's first ink and after its last
# A narrow hand is widened and a sprawling one narrowed, but not all the way: both measures err.
_SIZE_MIX = np.array([[0.7, 0.3], [0.1, 0.9]])
_USUAL_SIZES = np.log([BODY_ROWS, STROKE_COLUMNS])
_TRUSTED_STROKES = 40  # a line with this many counts as much as the page that it is on
_OTHER_SIZE = 0.25  # as a logarithm: beyond this a line is a heading or a note, and keeps its size


class BandSize(NamedTuple):
    """How much of a band a picture shows, and how finely. Each encoder takes one size."""

    rows: int = BAND_ROWS  # of the band, around its middle
    zoom: float = 1  # the picture's pixels for each of the band's rows and columns

    @property
    def height(self) -> int:
        return round(self.rows * self.zoom)


@dataclass(frozen=True, eq=False)
class Band:
    """A straightened, upright line at the encoder's scale, and the way back to the scan."""

    darkness: Grey  # of the whole sheet
    sheet_to_scan: Floats
    middle: Course
    column_width: float  # in the sheet's pixels, like the next
    row_height: float
    slant: float  # the sheet's columns that a stroke leans to the right in one of its rows
    is_print: bool
    writing: Writing  # as it was measured, before the page's other lines had a say
    rows: ClassVar[int] = BAND_ROWS
    padding: ClassVar[int] = BAND_PADDING

    @cached_property
    def length(self) -> int:
        inked = float(self.middle.x[-1] - self.middle.x[0]) / self.column_width
        return math.ceil(inked) + 2 * BAND_PADDING

    @cached_property
    def pixels(self) -> Grey:
        """(rows, columns), where 0 is paper and 255 is ink. Only a band that is read needs them."""
        return self._picture(BandSize())

    def picture(self, size: BandSize) -> Grey:
        """Return `pixels` with more rows, or more finely."""
        return self.pixels if size == BandSize() else self._picture(size)

    def _picture(self, size: BandSize) -> Grey:
        pixels, centre, body = _sample(self, size), size.height // 2, round(5 * size.zoom)
        darkest = grey_percentile(pixels[centre - body : centre + body], 2, 97.0)  # ink fades
        pixels = cv2.convertScaleAbs(pixels, alpha=230 / max(darkest, 90))
        if self.is_print:  # past a printed line's ends is only its neighbour
            end = round((BAND_PADDING - 2) * size.zoom)
            pixels[:, :end] = pixels[:, -end:] = 0
        return pixels

    @property
    def height(self) -> float:
        """The height of `pixels`, in the scan's pixels."""
        return self.rows * self.row_height * math.hypot(*self.sheet_to_scan[:, 1])

    def to_scan(self, columns: Floats, rows: Floats) -> Floats:
        """Return the scan's (x, y) for positions in `pixels`, stacked on a new last axis."""
        x, y = self.to_sheet(columns, rows)
        across, down, corner = self.sheet_to_scan.T
        points: Floats = x[..., None] * across + y[..., None] * down + corner
        return points

    def to_sheet(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Return the sheet's x and y for positions in `pixels`."""
        below = (rows - (self.rows - 1) / 2) * self.row_height
        along = self.middle.x[0] + (columns - BAND_PADDING) * self.column_width
        return along - self.slant * below, np.interp(along, *self.middle) + below

    def columns_at(self, x: Floats, y: Floats | float) -> Floats:
        """Return the column of `pixels` in which each point of the sheet lies."""
        along = x + self.slant * (y - np.interp(x, *self.middle))
        columns: Floats = (along - self.middle.x[0]) / self.column_width + BAND_PADDING
        return columns

    def reframed(self, zoom: float, lowered: float) -> "Band":
        """Return the band enlarged, with its middle so many of its present rows further down."""
        down = lowered * self.row_height
        return replace(
            self,
            middle=Course(self.middle.x - self.slant * down, self.middle.y + down),
            column_width=self.column_width / zoom,
            row_height=self.row_height / zoom,
        )


def line_bands(page: PageLayout, is_print: bool = False) -> list[Band]:
    """Cut a band for each of the page's lines, from the sheet that the line lies on."""
    return bands_on_sheets([(line.inset or page, line.course) for line in page.lines], is_print)


def bands_on_sheets(
    lines: Sequence[tuple[PageLayout, Course | Writing]], is_print: bool = False
) -> list[Band]:
    courses = defaultdict(list)
    for sheet, course in lines:
        courses[sheet].append(course)
    bands = {sheet: iter(cut_bands(sheet, own, is_print)) for sheet, own in courses.items()}
    return [next(bands[sheet]) for sheet, _ in lines]


def cut_bands(
    page: PageLayout,
    courses: Sequence[Course | Writing],
    is_print: bool = False,
) -> list[Band]:
    """Cut the lines of one sheet. Short lines take their size and slant from the others.

    A band of print follows a smooth curve, and one of handwriting each word. Transcribed lines are
    always cut the second way, which shakes print no more than training's distortions do.
    """
    if not courses:
        return []
    darkness, bands = np.ascontiguousarray(page.darkness), []
    lines = [
        each if isinstance(each, Writing) else measure_writing(darkness, each, is_print)
        for each in courses
    ]
    usual = _usual_shape(lines)
    for line in lines:
        shape = _blended(line, usual)
        height, width = np.exp(_SIZE_MIX @ (shape[:2] - _USUAL_SIZES)).tolist()
        slant = float(shape[2])
        bands.append(
            Band(darkness, page.to_scan, line.middle, width, height, slant, is_print, line)
        )
    return bands


def _usual_shape(lines: list[Writing]) -> Floats:
    """Return the median of each measure, with the lines weighted by their strokes."""
    shapes, strokes = np.array([line.shape for line in lines]), [line.strokes for line in lines]
    order = shapes.argsort(axis=0)
    totals = np.take(strokes, order).cumsum(axis=0)
    measures = np.arange(shapes.shape[1])
    usual: Floats = shapes[order[(totals < totals[-1] / 2).sum(axis=0), measures], measures]
    return usual


def _blended(line: Writing, usual: Floats) -> Floats:
    difference = line.shape - usual
    is_other_size = difference[:2].min() > _OTHER_SIZE or difference[:2].max() < -_OTHER_SIZE
    doubt = _TRUSTED_STROKES / (8 if is_other_size else 1)
    blended: Floats = usual + difference * line.strokes / (line.strokes + doubt)
    return blended


def _sample(band: Band, size: BandSize) -> Grey:
    """Return the sheet's values at a picture's pixels, which are paper beyond its edges."""
    columns = np.arange(round(band.length * size.zoom)) / size.zoom
    x, y = band.to_sheet(columns, np.array((band.rows - 1) / 2))
    # Sampling a larger image without blurring it first would drop hairlines.
    blur = 0.4 * math.sqrt(max(band.row_height * band.column_width / size.zoom**2 - 1, 0))
    frame = size.height, band.row_height / size.zoom, band.slant
    crop, x, y = _crop_and_maps(band.darkness, x, y, *frame, blur)
    return cv2.remap(crop, x, y, cv2.INTER_LINEAR)


@compiled
def _crop_and_maps(
    darkness: Grey, x: Floats, y: Floats, rows: int, row_height: float, slant: float, blur: float
) -> tuple[Grey, Floats, Floats]:
    """Return the sheet around a band's middle row, and each pixel's x and y in that crop."""
    depth, highest, lowest = (rows - 1) / 2 * row_height, y.min(), y.max()
    left, top = max(0, int(x[0] - abs(slant) * depth) - 4), max(0, int(highest - depth) - 4)
    right = min(int(x[-1] + abs(slant) * depth) + 5, darkness.shape[1])
    bottom = min(int(lowest + depth) + 5, len(darkness))
    crop, first = np.zeros((max(bottom - top, 1), max(right - left, 1)), np.uint8), np.uint64(left)
    for row in range(bottom - top):
        for column in range(np.uint64(max(right - left, 0))):
            crop[row, column] = darkness[np.uint64(top + row), first + column]
    maps = np.empty((2, rows, len(x)), np.float32)
    for row in range(rows):
        below = row * row_height - depth
        for column in range(len(x)):
            maps[0, row, column] = x[column] - left - slant * below
            maps[1, row, column] = y[column] - top + below
    return blurred(crop, blur, math.ceil(1.5 * blur)) if blur > 0.3 else crop, maps[0], maps[1]

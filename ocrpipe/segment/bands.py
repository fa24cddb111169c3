"""Cut a band of fixed height along each line, for the encoder to read.

A band keeps the grey values of the sheet and the ink of neighbouring lines, because cursive lines
overlap and no cut between them is safe. Its middle, size and slant are measured on the strokes
that cross the line, so they hardly depend on who traced the line, or on underlines and flourishes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.runtime.arrays import Floats, Grey, compiled, percentile

BAND_ROWS = 40
BAND_PADDING = 8  # columns before the line's first ink and after its last
# The height of small letters and the distance between their strokes, in a band of a usual hand.
_BODY_ROWS, _STROKE_COLUMNS = 13.0, 7.4
# A narrow hand is widened and a sprawling one narrowed, but not all the way: both measures err.
_SIZE_MIX = np.array([[0.7, 0.3], [0.1, 0.9]])
_STRIP_REACH = round(1.4 * TEXT_HEIGHT)  # rows above and below the line that are measured
_CELL = 8  # columns that share a point of the line's middle
_TRACING_ERROR = 0.35 * TEXT_HEIGHT
_BODY_EDGE = 0.6  # of the most crossings in a row: ascenders alone cross less
_TRUSTED_STROKES = 40  # a line with this many counts as much as the page that it is on
_OTHER_SIZE = 0.25  # as a logarithm: beyond this a line is a heading or a note, and keeps its size
_STEEPEST_SLANT = 1.4  # columns a row


@dataclass(frozen=True)
class Band:
    """A straightened, upright line at the encoder's scale, and the way back to the scan."""

    pixels: Grey  # (rows, columns); 0 is paper and 255 is ink
    middle: Course
    column_width: float  # in the sheet's pixels, like the next
    row_height: float
    slant: float  # the sheet's columns that a stroke leans to the right in one of its rows
    sheet_to_scan: Floats
    padding: ClassVar[int] = BAND_PADDING

    @property
    def length(self) -> int:
        return int(self.pixels.shape[1])

    @property
    def height(self) -> float:
        """The height of `pixels`, in the scan's pixels."""
        return len(self.pixels) * self.row_height * float(np.hypot(*self.sheet_to_scan[:, 1]))

    def to_scan(self, columns: Floats, rows: Floats) -> Floats:
        """Return the scan's (x, y) for positions in `pixels`, stacked on a new last axis."""
        x, y = self.to_sheet(columns, rows)
        points: Floats = np.stack([x, y, np.ones_like(x)], axis=-1) @ self.sheet_to_scan.T
        return points

    def to_sheet(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Return the sheet's x and y for positions in `pixels`."""
        below = (rows - (len(self.pixels) - 1) / 2) * self.row_height
        along = self.middle.x[0] + (columns - BAND_PADDING) * self.column_width
        return along - self.slant * below, np.interp(along, *self.middle) + below

    def columns_at(self, x: Floats, y: Floats) -> Floats:
        """Return the column of `pixels` in which each point of the sheet lies."""
        along = x + self.slant * (y - np.interp(x, *self.middle))
        columns: Floats = (along - self.middle.x[0]) / self.column_width + BAND_PADDING
        return columns


class _Writing(NamedTuple):
    middle: Course
    shape: Floats  # the logarithms of the body's height and of the strokes' distance, and the slant
    strokes: float


def line_bands(page: PageLayout, rows: int = BAND_ROWS) -> list[Band]:
    """Cut a band for each of the page's lines, from the sheet that the line lies on."""
    return bands_on_sheets([(line.inset or page, line.course) for line in page.lines], rows)


def bands_on_sheets(lines: Sequence[tuple[PageLayout, Course]], rows: int) -> list[Band]:
    courses = defaultdict(list)
    for sheet, course in lines:
        courses[sheet].append(course)
    bands = {sheet: iter(cut_bands(sheet, own, rows)) for sheet, own in courses.items()}
    return [next(bands[sheet]) for sheet, _ in lines]


def cut_bands(page: PageLayout, courses: Sequence[Course], rows: int = BAND_ROWS) -> list[Band]:
    """Cut the lines of one sheet. Short lines take their size and slant from the others.

    More `rows` add paper above and below, at the same scale.
    """
    if not courses:
        return []
    darkness = np.ascontiguousarray(page.darkness)
    lines = [_measure(darkness, course) for course in courses]
    shapes, strokes = np.array([line.shape for line in lines]), [line.strokes for line in lines]
    usual = np.quantile(shapes, 0.5, axis=0, weights=strokes, method="inverted_cdf")
    return [_resample(page, line.middle, _blended(line, usual), rows) for line in lines]


def _blended(line: _Writing, usual: Floats) -> Floats:
    difference = line.shape - usual
    is_other_size = difference[:2].min() > _OTHER_SIZE or difference[:2].max() < -_OTHER_SIZE
    doubt = _TRUSTED_STROKES / (8 if is_other_size else 1)
    blended: Floats = usual + difference * line.strokes / (line.strokes + doubt)
    return blended


def _measure(darkness: Grey, course: Course) -> _Writing:
    cells = max(1, int(np.ceil((course.x[-1] - course.x[0]) / _CELL)))
    x = np.linspace(course.x[0], max(course.x[-1], course.x[0] + 1), cells + 1)
    y = cv2.GaussianBlur(np.interp(x, *course)[None], (0, 0), 3, borderType=cv2.BORDER_REPLICATE)[0]
    middle = Course(x, y + _offsets(_stroke_edges(_strip(darkness, Course(x, y))), cells))
    strip = _strip(darkness, middle)
    profile = cv2.blur(_stroke_edges(strip).sum(axis=1, keepdims=True), (1, 3))[:, 0]
    top, bottom = _body(profile, _peak(profile, _TRACING_ERROR / 2))
    middle = Course(x, middle.y + (top + bottom) / 2 - _STRIP_REACH)
    body = strip[int(top) : int(bottom) + 2]
    distance, strokes = _stroke_distance(body, bottom - top)
    tall = strip[max(0, int(1.5 * top - 0.5 * bottom)) : int(1.3 * bottom - 0.3 * top) + 2]
    return _Writing(middle, np.array([*np.log([bottom - top, distance]), _slant(tall)]), strokes)


def _strip(darkness: Grey, course: Course) -> Floats:
    """Return the sheet along the course, straightened but not scaled."""
    x = course.x[0] + np.arange(_CELL * (len(course.x) - 1))
    return _rows_along(darkness, float(x[0]), np.interp(x, *course))


@compiled
def _rows_along(darkness: Grey, left: float, middles: Floats) -> Floats:
    """Interpolate the rows around each column's middle. Beyond the sheet's edges is paper."""
    strip = np.zeros((2 * _STRIP_REACH + 1, len(middles)), np.float32)
    first, across = int(np.floor(left)), np.float32(left % 1)
    for column in range(max(0, -first), min(len(middles), darkness.shape[1] - 1 - first)):
        x, top = first + column, int(np.floor(middles[column])) - _STRIP_REACH
        down, above = np.float32(middles[column] % 1), np.float32(0)
        for y in range(max(0, top), min(top + len(strip) + 1, len(darkness))):
            own = np.float32(darkness[y, x])
            own += across * (np.float32(darkness[y, x + 1]) - own)
            if y > top:
                strip[y - top - 1, column] = above + down * (own - above)
            above = own
    return strip


def _sample(darkness: Grey, x: Floats, y: Floats, blur: float) -> Grey:
    """Return the sheet's values at the points, which are paper beyond its edges."""
    left, top = (max(0, int(each.min()) - 4) for each in (x, y))
    crop = darkness[top : max(0, int(y.max()) + 5), left : max(0, int(x.max()) + 5)]
    if not crop.size:
        return np.zeros(x.shape, np.uint8)
    crop = cv2.GaussianBlur(crop, (0, 0), blur) if blur > 0.3 else np.ascontiguousarray(crop)
    maps = ((each - origin).astype(np.float32) for each, origin in ((x, left), (y, top)))
    return cv2.remap(crop, *maps, cv2.INTER_LINEAR)  # type: ignore[call-overload, no-any-return]


def _stroke_edges(strip: Floats) -> Floats:
    """Return how much the darkness changes along each row, which level strokes do not add to."""
    return np.abs(cv2.Sobel(strip, cv2.CV_32F, 1, 0, ksize=1)) + np.float32(1e-3)


def _offsets(edges: Floats, cells: int) -> Floats:
    """Return how far below the strip's middle row the writing runs, at each end of each cell."""
    edges = cv2.resize(edges, (cells + 1, len(edges)), interpolation=cv2.INTER_AREA)
    profile = cv2.GaussianBlur(edges.sum(axis=1, keepdims=True), (0, 0), 2)[:, 0]
    top, bottom = _body(profile, _peak(profile, _TRACING_ERROR))
    rows, height = np.arange(len(edges), dtype=np.float32), float(bottom - top)
    centre = np.full(cells + 1, (top + bottom) / 2, np.float32)
    for _ in range(3):  # a mean shift, smoothed over a few letters
        near = edges * np.exp(
            -0.5 * np.square((rows[:, None] - centre) / (0.5 * height)).clip(max=50)
        )
        sums = np.array([rows @ near, near.sum(axis=0)])
        sums += 0.05 * sums[1].mean() * np.array([centre, np.ones_like(centre)])
        moment, mass = cv2.GaussianBlur(sums, (0, 1), 3.5 * max(height, 10) / _CELL)
        centre = moment / mass
    offsets: Floats = centre - _STRIP_REACH
    return offsets


def _peak(profile: Floats, error: float) -> int:
    """Return the fullest row near the strip's middle."""
    return int(
        (profile * np.exp(-0.5 * ((np.arange(len(profile)) - _STRIP_REACH) / error) ** 2)).argmax()
    )


def _body(profile: Floats, peak: int) -> tuple[float, float]:
    """Return the rows above and below the peak at which the small letters end."""
    level = _BODY_EDGE * profile[max(0, peak - 3) : peak + 4].max()
    reaches = []
    for side in (profile[peak::-1], profile[peak:]):
        beyond = 1 + int(np.append(side[1:] < level, True).argmax())
        drop = side[beyond - 1] - side[beyond] if beyond < len(side) else np.inf
        reaches.append(max(1.5, beyond - 1 + np.clip((side[beyond - 1] - level) / drop, 0, 1)))
    return peak - reaches[0], peak + reaches[1]


def _stroke_distance(body: Floats, height: float) -> tuple[float, float]:
    """Return the usual distance between the strokes that cross the body, and their number."""
    is_ink = body > max(40.0, 0.4 * percentile(body[:, ::3], 95))
    rows, columns = np.nonzero(is_ink[:, 1:] & ~is_ink[:, :-1])
    distances = np.diff(columns)[np.diff(rows) == 0]
    if len(distances) < 4:
        return height * _STROKE_COLUMNS / _BODY_ROWS, 0.01
    usual = percentile(distances, 50)  # spaces between words must not count
    return float(distances.clip(usual / 2, usual * 2).mean()), len(distances) / len(body)


def _slant(strip: Floats) -> float:
    """Return the shear after which the edges of the strokes lean as much left as right."""
    smooth = cv2.GaussianBlur(strip, (5, 5), 1)
    across, down = (cv2.Sobel(smooth, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    slant = float((across * down).sum()) / (float((across * across).sum()) + 1)
    return min(max(slant, -_STEEPEST_SLANT), _STEEPEST_SLANT)


def _resample(page: PageLayout, middle: Course, shape: Floats, rows: int) -> Band:
    sizes = shape[:2] - np.log([_BODY_ROWS, _STROKE_COLUMNS])
    row_height, column_width = np.exp(_SIZE_MIX @ sizes)
    columns = int(np.ceil((middle.x[-1] - middle.x[0]) / column_width)) + 2 * BAND_PADDING
    blank = np.empty((rows, columns), np.uint8)
    band = Band(blank, middle, column_width, row_height, shape[2], page.to_scan)
    x, y = band.to_sheet(np.arange(columns)[None], np.arange(rows)[:, None])
    # Sampling a larger image without blurring it first would drop hairlines.
    pixels = _sample(page.darkness, x, y, 0.4 * np.sqrt(max(row_height * column_width - 1, 0)))
    darkest = percentile(pixels[rows // 2 - 5 : rows // 2 + 5, ::2], 97)  # ink fades along a page
    band.pixels[:] = cv2.convertScaleAbs(pixels, alpha=230 / max(darkest, 90))
    return band

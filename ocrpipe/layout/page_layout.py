"""What a layout finder hands to a line reader: the sheet, and the ink and course of each line."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.trace import quarter_turns
from ocrpipe.page import Box, Cell, RegionKind, UnreadRegion
from ocrpipe.runtime.arrays import Floats, Grey

BODY_OVER_BASELINE = 0.3 * TEXT_HEIGHT
_LEAST_PLAIN = 0.1  # of the length of a page's lines


class Course(NamedTuple):
    """Where a line runs on a sheet, as points from its first ink on the left to its last."""

    x: Floats
    y: Floats

    @classmethod
    def over_baseline(cls, points: Floats) -> "Course":
        """Make the course of the writing that stands on a baseline of shape (points, 2)."""
        x, y = points[np.argsort(points[:, 0], kind="stable")].T
        return cls(x, y - BODY_OVER_BASELINE)

    def baseline(self) -> Floats:
        """Return the points that the writing stands on, as (points, 2)."""
        return np.column_stack([self.x, self.y + BODY_OVER_BASELINE])

    def between(self, left: float, right: float) -> "Course":
        """Return the same curve from one column of the sheet to another."""
        x = np.array([left, *self.x[(self.x > left) & (self.x < right)], right])
        return Course(x, np.interp(x, self.x, self.y))


@dataclass(frozen=True, eq=False)
class GivenLine:
    """A line that somebody has drawn on the scan."""

    points: Floats  # (points, 2), in the scan's pixels, from its left end as printed
    is_baseline: bool = True  # or else they run along its middle
    region: int = 0
    id: str = ""
    region_id: str = ""
    kind: RegionKind = "paragraph"
    cell: Cell | None = None

    @property
    def turns(self) -> int:
        """The number of quarter turns anticlockwise that would set the line upright."""
        return quarter_turns(self.points[-1] - self.points[0])

    def course(self, page: "PageLayout") -> Course:
        points = page.from_scan(self.points)
        if self.is_baseline:
            return Course.over_baseline(points)
        return Course(*points[points[:, 0].argsort()].T)


@dataclass(frozen=True)
class LineInk:
    """A crop of the sheet that holds one line, without the ink of its neighbours."""

    pixels: Grey  # 0 is paper, and 255 is ink
    ridge: Floats  # the row of the ridge in each column
    corner: tuple[int, int]  # the sheet's x and y at the crop's top left
    to_scan: Floats  # (2, 3) affine map from (x, y) here to the scan's pixels
    region: int = 0
    kind: RegionKind = "paragraph"  # of its region
    cell: Cell | None = None
    given: GivenLine | None = None
    inset: "PageLayout | None" = None  # the sheet that it lies on, if that is not the page's
    certainty: float = 0.0  # that it is writing, as the line map sees it
    region_from_right: int = 0  # its region's place, if the page is read from the right

    @classmethod
    def along(
        cls, ridge: Ridge, pixels: Grey, corner: tuple[int, int], sheet_to_scan: Floats
    ) -> "LineInk":
        """Make the line of a ridge, from a crop whose top left is at `corner` on the sheet."""
        left, top = corner
        rows = ridge.y_at(np.arange(left, left + pixels.shape[1], dtype=float)) - top
        to_scan = sheet_to_scan @ np.array([[1, 0, left], [0, 1, top], [0, 0, 1]])
        return cls(pixels, rows, corner, to_scan, certainty=ridge.certainty)

    @property
    def darkness(self) -> Floats:
        """The pixels from 0 to 1. They are made anew, since a full page of them is large."""
        return self.pixels * np.float32(1 / 255)

    @property
    def is_note(self) -> bool:
        return self.kind == "marginal note"

    @property
    def is_sideways(self) -> bool:
        return bool(self.inset) and self.is_note

    @property
    def middle(self) -> Floats:
        """The x and y of the crop's middle, on the scan."""
        point: Floats = self.to_scan @ (self.pixels.shape[1] / 2, self.pixels.shape[0] / 2, 1)
        return point

    @property
    def course(self) -> Course:
        steps = 1 + len(self.ridge) // TEXT_HEIGHT
        columns = np.arange(steps + 1) * (len(self.ridge) - 1) / steps
        return Course(columns + self.corner[0], self.ridge[columns.astype(int)] + self.corner[1])


@dataclass(frozen=True, eq=False)
class PageLayout:
    """The lines of a page in reading order, with the sheet that they were found on."""

    darkness: Grey
    to_scan: Floats  # (2, 3) affine map from the sheet's (x, y) to the scan's pixels
    lines: list[LineInk]
    unread: tuple[UnreadRegion, ...] = ()  # on the scan, like the next
    pictures: tuple[Box, ...] = ()

    def from_scan(self, points: Floats) -> Floats:
        """Return where points of the scan, of shape (points, 2), lie on the sheet."""
        return np.linalg.solve(self.to_scan[:, :2], (points - self.to_scan[:, 2]).T).T

    @property
    def runs_sideways(self) -> bool:
        """Whether nearly all its writing runs up or down."""
        level = sum(len(line.ridge) for line in self.lines if not line.is_sideways)
        return level < _LEAST_PLAIN * sum(len(line.ridge) for line in self.lines)

    def sample_lines(self, count: int) -> list[int]:
        """Return the indices of a few of the longer lines, to judge the page by.

        Scraps of pictures are passed over, and so are sideways notes, which read however the page
        is turned. Only a page that has little else is judged by them.
        """
        plain = [
            index
            for index, line in enumerate(self.lines)
            if not line.is_sideways
            and not any(picture.holds(*line.middle) for picture in self.pictures)
        ]
        lengths = [len(line.ridge) for line in self.lines]
        is_enough = sum(lengths[index] for index in plain) > _LEAST_PLAIN * sum(lengths)
        by_length = sorted(plain if is_enough else range(len(lengths)), key=lengths.__getitem__)
        longer = by_length[len(by_length) // 2 :][::-1]
        step = len(longer) // count or 1
        return longer[step // 2 :: step][:count]  # the very longest may be a masthead or a rule

    def upside_down(self) -> "PageLayout":
        """Return the same lines after half a turn, which is quicker than finding them again."""
        lines = [_turned(line, self.darkness.shape) for line in self.lines]
        to_scan = self.to_scan @ _half_turn(self.darkness.shape)
        return replace(self, darkness=self.darkness[::-1, ::-1], to_scan=to_scan, lines=lines)


def _turned(line: LineInk, sheet_shape: tuple[int, ...]) -> LineInk:
    (height, width), (left, top) = line.pixels.shape, line.corner
    sheet_shape = line.inset.darkness.shape if line.inset else sheet_shape
    return replace(
        line,
        inset=line.inset and line.inset.upside_down(),
        pixels=cv2.flip(line.pixels, -1),
        ridge=height - 1 - line.ridge[::-1],
        corner=(sheet_shape[1] - left - width, sheet_shape[0] - top - height),
        to_scan=line.to_scan @ _half_turn(line.pixels.shape),
    )


def _half_turn(shape: tuple[int, ...]) -> Floats:
    return np.array([[-1, 0, shape[1]], [0, -1, shape[0]], [0, 0, 1]])

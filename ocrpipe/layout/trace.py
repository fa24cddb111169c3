"""Where a line of writing runs on the scan, whether or not it could be read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.page import Box, Cell, Point, RegionKind
from ocrpipe.runtime.arrays import Floats

# In heights of a trace, from its spine downwards.
BASELINE, TOP, BOTTOM = 0.18, -0.36, 0.36
_SAME_LINE = 0.25
_PROBES = 24


def quarter_turns(direction: Floats) -> int:
    """Return the quarter turns anticlockwise after which an (x, y) direction points right."""
    return round(float(np.arctan2(direction[1], direction[0])) / (np.pi / 2)) % 4


@dataclass(frozen=True)
class LineTrace:
    """The path of one line on the scan, in the scan's pixels, as a page's record stores it."""

    spine: tuple[Point, ...]  # the middle of the writing, from its left end as printed
    height: float  # of the strip around it that the recognizer sees
    region: int = 0
    line: int | None = None  # the index of its reading among the page's lines
    kind: RegionKind = "paragraph"  # of its region
    cell: Cell | None = None

    @cached_property
    def _axes(self) -> Floats:
        """The unit vectors along the line and down from it, as the rows of a (2, 2) array."""
        across, down = np.subtract(self.spine[-1], self.spine[0])
        angle = np.arctan2(down, across)
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    @cached_property
    def _course(self) -> Floats:
        """How far along the line and how far down each point of the spine is, as (points, 2)."""
        course: Floats = (np.array(self.spine) - self.spine[0]) @ self._axes.T
        return course

    @cached_property
    def _probes(self) -> Floats:
        return self.at(np.linspace(0, self.length, _PROBES), 0)

    @property
    def length(self) -> float:
        return max(float(self._course[-1, 0]), 1.0)

    @property
    def turns(self) -> int:
        """The number of quarter turns anticlockwise that would set the line upright."""
        return quarter_turns(self._axes[0])

    def at(self, along: Floats, down: Floats | float) -> Floats:
        """Return the scan's (x, y) for positions in the line, stacked on a new last axis.

        `along` is in pixels from the line's start, and `down` is in heights below its spine.
        """
        depth = np.interp(along, *self._course.T) + np.multiply(down, self.height)
        points: Floats = np.stack(np.broadcast_arrays(along, depth), -1) @ self._axes
        return points + self.spine[0]

    def span(self, box: Box) -> tuple[float, float]:
        """Return how many pixels along the line a box on the scan begins and ends."""
        corners = np.array(box)[[0, 1, 2, 1, 0, 3, 2, 3]].reshape(-1, 2)
        along = (corners - self.spine[0]) @ self._axes[0]
        return float(along.min()), float(along.max())

    def reach(self, boxes: Iterable[Box]) -> tuple[float, float]:
        """Return the heights below the spine at which some boxes on the scan begin and end."""
        corners = np.array([*boxes]).reshape(-1, 2)
        along, depth = ((corners - self.spine[0]) @ self._axes.T).T
        down = (depth - np.interp(along, *self._course.T)) / self.height
        return float(down.min()), float(down.max())

    def baseline(self) -> Floats:
        """Return the estimated baseline on the scan, as (points, 2)."""
        return self.at(self._course[:, 0], BASELINE)

    def outline(self) -> Floats:
        """Return a polygon around the line's writing on the scan, as (points, 2)."""
        along = self._course[:, 0]
        return np.vstack([self.at(along, TOP), self.at(along[::-1], BOTTOM)])

    def lies_in(self, box: Box) -> bool:
        """Return whether most of the line runs through a box on the scan."""
        return bool(((self._probes >= box[:2]) & (self._probes < box[2:])).all(axis=1).mean() > 0.5)

    def share_on(self, other: "LineTrace") -> float:
        """Return the share of this line's length that runs along the other line, from 0 to 1."""
        along, depth = ((self._probes - other.spine[0]) @ other._axes.T).T
        is_near = np.abs(depth - np.interp(along, *other._course.T)) < _SAME_LINE * other.height
        return float((is_near & (np.abs(along - other.length / 2) < 0.55 * other.length)).mean())

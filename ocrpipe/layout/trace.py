"""Where a line of writing runs on the scan, whether or not it could be read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.page import Box, Point
from ocrpipe.runtime.arrays import Floats

# In heights of a trace, from its spine downwards.
BASELINE, TOP, BOTTOM = 0.18, -0.36, 0.36
_SAME_LINE = 0.25
_PROBES = 24


@dataclass(frozen=True)
class LineTrace:
    spine: tuple[Point, ...]  # the middle of the writing, in the direction of reading
    height: float  # of the strip around it that the recognizer sees
    region: int = 0
    line: int | None = None  # the index of its reading among the page's lines

    @cached_property
    def _axes(self) -> Floats:
        """Unit vectors along the line, and down from it."""
        across, down = np.subtract(self.spine[-1], self.spine[0])
        angle = np.arctan2(down, across)
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    @cached_property
    def _course(self) -> Floats:
        """Of each point of the spine, how far along the line and how far down it is."""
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
        """Quarter turns anticlockwise that would set it upright."""
        return round(float(np.arctan2(*self._axes[0, ::-1])) / (np.pi / 2)) % 4

    def at(self, along: Floats, down: Floats | float) -> Floats:
        """The scan's (x, y), on a new last axis, for pixels along it and heights below it."""
        depth = np.interp(along, *self._course.T) + np.multiply(down, self.height)
        points: Floats = np.stack(np.broadcast_arrays(along, depth), -1) @ self._axes
        return points + self.spine[0]

    def span(self, box: Box) -> tuple[float, float]:
        """From where to where along it a box lies."""
        corners = np.array(box)[[0, 1, 2, 1, 0, 3, 2, 3]].reshape(-1, 2)
        along = (corners - self.spine[0]) @ self._axes[0]
        return float(along.min()), float(along.max())

    def baseline(self) -> Floats:
        return self.at(self._course[:, 0], BASELINE)

    def outline(self) -> Floats:
        along = self._course[:, 0]
        return np.vstack([self.at(along, TOP), self.at(along[::-1], BOTTOM)])

    def share_on(self, other: "LineTrace") -> float:
        """How much of this line runs along the other."""
        along, depth = ((self._probes - other.spine[0]) @ other._axes.T).T
        is_near = np.abs(depth - np.interp(along, *other._course.T)) < _SAME_LINE * other.height
        return float((is_near & (np.abs(along - other.length / 2) < 0.55 * other.length)).mean())

"""Label a sheet's 8-connected components and tell text from borders, rules and specks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask
from ocrpipe.runtime.kernels import compiled

# All in text heights.
_SPECK_SIDE = 0.08  # a full stop is about twice as wide
_TALLEST_TEXT = 6.0  # words of three lines may touch
_SHORTEST_RULE = 3.0
_THICKEST_RULE = 0.5
_SMALLEST_LETTER = 0.4

_ROW_STEP = 3  # in pixels: frames are sought in these rows only
_CELL = 6  # pixels: clusters are found on a coarse grid


@dataclass(frozen=True)
class Components:
    """The boxes and areas of a sheet's components.

    Every array has one entry for each component, and entry 0 is the paper.
    """

    strokes: Strokes
    left: Ints
    top: Ints
    width: Ints
    height: Ints
    area: Ints

    @classmethod
    def of(cls, strokes: Strokes) -> "Components":
        return cls(strokes, *strokes.stats().T)

    @classmethod
    def of_sheet(cls, sheet: Sheet) -> "Components":
        return cls.of(sheet.strokes).freed(sheet.darkness)

    def freed(self, darkness: Grey) -> "Components":
        """Return the components with words freed from the borders and flourishes they touch."""
        oversized = self.are_oversized()
        if not oversized.any():
            return self
        # What ties a word to an ornament is usually a hairline or a faint blur.
        ink = cv2.morphologyEx(darkness, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)) > 150
        ink &= self.strokes.pixels(oversized)
        ink |= self.strokes.pixels(~oversized)
        freed = Strokes.of(ink)
        del ink  # masks of the whole sheet are large
        # A worn frame has scraps along it, which would pass for letters.
        return self.of(freed.only(freed.touching(~_along_uprights(self.strokes.pixels(oversized)))))

    def without(self, *chosen: Mask | Ints) -> "Components":
        """Return the components but for the chosen ones, numbered again."""
        is_kept = np.ones(len(self.area), bool)
        for each in chosen:
            is_kept[each] = False
        return self if is_kept[1:].all() else self.of(self.strokes.only(is_kept))

    @cached_property
    def right(self) -> Ints:
        return self.left + self.width

    @cached_property
    def bottom(self) -> Ints:
        return self.top + self.height

    @cached_property
    def boxes(self) -> Ints:
        """The left, top, right and bottom of each, as (components, 4)."""
        return np.column_stack([self.left, self.top, self.right, self.bottom])

    @property
    def thickness(self) -> Floats:
        """The mean length of each one's runs, which follows the width of its strokes."""
        counts = np.bincount(self.strokes.runs[:, 3], minlength=len(self.area))
        return np.asarray(self.area / counts.clip(min=1))

    def box_around(self, members: Ints | Sequence[int]) -> Box:
        boxes = self.boxes[members]
        return Box(*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())

    def are_within(self, box: ArrayLike) -> Mask:
        """Return, for each component, whether it lies wholly inside the box."""
        left, top, right, bottom = np.asarray(box).tolist()
        within: Mask = (self.top >= top) & (self.bottom <= bottom)
        within &= (self.left >= left) & (self.right <= right)
        return within

    def pixels(self, members: Ints, box: Box) -> Mask:
        """Return the ink of some components as a mask of a box that holds them."""
        runs = self.strokes.runs[slice(*np.searchsorted(self.strokes.runs[:, 0], box[1::2]))]
        shifted = runs - np.array([box.top, box.left, box.left, 0], np.int32)
        own = Strokes((box.bottom - box.top, box.right - box.left), shifted, self.strokes.count)
        return own.pixels(np.isin(np.arange(own.count), members))

    def runs_in(self, box: Box) -> Ints:
        """Return the runs of the strokes that reach into the box."""
        left, top, right, bottom = box
        is_in = (
            (self.bottom > top) & (self.top < bottom) & (self.right > left) & (self.left < right)
        )
        return self.strokes.runs_of(is_in & self.are_strokes())

    def clusters(self, chosen: Mask, across: float, down: float) -> list[Ints]:
        """Group the chosen components whose boxes are within about so many text heights."""
        if not len(members := np.flatnonzero(chosen)):
            return []
        reach = np.array([0, 0, across, down]) * TEXT_HEIGHT
        boxes = ((self.boxes[members] + reach) / _CELL).astype(np.int64)
        covered = Strokes.of(_covered(boxes))
        labels = covered.labels[boxes[:, 1], boxes[:, 0]]
        return np.split(members[labels.argsort()], np.bincount(labels).cumsum()[1:-1])

    def are_specks(self) -> Mask:
        """Return, for each component, whether it is too small to be even a full stop."""
        return self.area < (_SPECK_SIDE * TEXT_HEIGHT) ** 2

    def are_oversized(self) -> Mask:
        """Return, for each component, whether it is too tall for text, like a border or picture."""
        oversized: Mask = self.height > _TALLEST_TEXT * TEXT_HEIGHT
        oversized[0] = False
        return oversized

    def are_rules(self) -> Mask:
        """Return, for each component, whether it is a long, thin, level or upright line."""
        length = np.maximum(self.width, self.height)
        breadth = np.minimum(self.width, self.height)
        rules: Mask = (length > _SHORTEST_RULE * TEXT_HEIGHT) & (
            breadth < _THICKEST_RULE * TEXT_HEIGHT
        )
        return rules

    def are_strokes(self) -> Mask:
        """Return, for each component, whether it may be writing where a line is known to run."""
        strokes = ~(self.are_specks() | self.are_rules())
        strokes[0] = False
        return strokes

    def are_text(self) -> Mask:
        """Return, for each component, whether it is neither a speck, oversized, nor a rule."""
        return self.are_strokes() & ~self.are_oversized()

    def are_letters(self) -> Mask:
        """Return, for each component, whether it is text that is tall enough to be a letter.

        Letters show where a line runs, unlike dots and accents.
        """
        return self.are_text() & (self.height >= _SMALLEST_LETTER * TEXT_HEIGHT)


@compiled
def _covered(boxes: Ints) -> Mask:
    """Return a grid that is True in the boxes, and at least in the first cell of each."""
    grid = np.zeros((boxes[:, 3].max() + 1, boxes[:, 2].max() + 1), np.bool_)
    for index in range(len(boxes)):
        left, top = boxes[index, 0], boxes[index, 1]
        for y in range(top, max(top + 1, boxes[index, 3])):
            for x in range(left, max(left + 1, boxes[index, 2])):
                grid[y, x] = True
    return grid


def _along_uprights(ink: Mask) -> Mask:
    """Return a mask around the tall upright strokes in `ink`, such as a printed frame's sides.

    It is a little wider than they are, and long enough to bridge their breaks.
    """
    widened = cv2.dilate(ink[::_ROW_STEP].view(np.uint8), np.ones((1, 5), np.uint8))
    tall = np.ones((round(_TALLEST_TEXT * TEXT_HEIGHT / _ROW_STEP) | 1, 1), np.uint8)
    uprights = cv2.morphologyEx(widened, cv2.MORPH_OPEN, tall)
    wider = np.ones((3 * TEXT_HEIGHT // _ROW_STEP, TEXT_HEIGHT // 2), np.uint8)
    return cv2.dilate(uprights, wider).view(bool).repeat(_ROW_STEP, axis=0)[: len(ink)]

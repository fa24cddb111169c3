"""Label a sheet's 8-connected components and tell text from borders, rules and specks."""

from dataclasses import dataclass

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.runtime.arrays import Ints, Mask

# All in text heights.
_SPECK_SIDE = 0.08  # a full stop is about twice as wide
_TALLEST_TEXT = 6.0  # words of three lines may touch
_SHORTEST_RULE = 3.0
_THICKEST_RULE = 0.5
_SMALLEST_LETTER = 0.4

_ROW_STEP = 3  # in pixels: frames are sought in these rows only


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
        """Return the sheet's components, with words freed from the borders that they touch.

        Words are freed from printed frames and flourishes in the same way.
        """
        components = cls.of(sheet.strokes)
        oversized = components.are_oversized()
        if not oversized.any():
            return components
        # What ties a word to an ornament is usually a hairline or a faint blur.
        firm = cv2.morphologyEx(sheet.darkness, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)) > 150
        large = sheet.strokes.pixels(oversized)
        freed = Strokes.of(sheet.ink & (firm | ~large))
        # A worn frame has scraps along it, which would pass for letters.
        return cls.of(freed.only(freed.touching(~_along_uprights(large))))

    def box(self, index: int) -> tuple[slice, slice]:
        """Return the rows and the columns of one component's box, as slices."""
        top, left = int(self.top[index]), int(self.left[index])
        return slice(top, top + self.height[index]), slice(left, left + self.width[index])

    def are_within(self, box: tuple[slice, slice]) -> Mask:
        """Return, for each component, whether it lies wholly inside `box`."""
        rows, columns = box
        within: Mask = (self.top >= rows.start) & (self.top + self.height <= rows.stop)
        within &= (self.left >= columns.start) & (self.left + self.width <= columns.stop)
        return within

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


def _along_uprights(ink: Mask) -> Mask:
    """Return a mask around the tall upright strokes in `ink`, such as a printed frame's sides.

    It is a little wider than they are, and long enough to bridge their breaks.
    """
    widened = cv2.dilate(ink[::_ROW_STEP].view(np.uint8), np.ones((1, 5), np.uint8))
    tall = np.ones((round(_TALLEST_TEXT * TEXT_HEIGHT / _ROW_STEP) | 1, 1), np.uint8)
    uprights = cv2.morphologyEx(widened, cv2.MORPH_OPEN, tall)
    wider = np.ones((3 * TEXT_HEIGHT // _ROW_STEP, TEXT_HEIGHT // 2), np.uint8)
    return cv2.dilate(uprights, wider).view(bool).repeat(_ROW_STEP, axis=0)[: len(ink)]

"""The classes that hold what was read: Page > Region > Line > Word > Glyph.

Positions are in the scan's own pixels, with the origin at the top left, whatever was done to the
page on the way. Confidences run from 0 to 1.
"""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

Layout = Literal["page", "line", "given"]
Point = tuple[int, int]
_LEAST_FIT = 0.3


class Box(NamedTuple):
    """An upright rectangle, in pixels. `right` and `bottom` lie just outside it."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        """Return the smallest box that contains all of `boxes`."""
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))


@dataclass(frozen=True, slots=True)
class Glyph:
    """One shape on the page. Its `text` is a unit: a letter with its marks, or a vowel sign."""

    text: str
    box: Box
    confidence: float


@dataclass(frozen=True, slots=True)
class Word:
    """The glyphs between two spaces.

    `text` is NFC in logical order, and `glyphs` run left to right, as printed.
    """

    text: str
    glyphs: tuple[Glyph, ...]

    @property
    def box(self) -> Box:
        return Box.around(glyph.box for glyph in self.glyphs)

    @property
    def confidence(self) -> float:
        """The lowest confidence of its glyphs, since one wrong glyph makes the word wrong."""
        return min(glyph.confidence for glyph in self.glyphs)


@dataclass(frozen=True, slots=True)
class Line:
    """One line of writing, with its words and the points of its baseline."""

    words: tuple[Word, ...]
    baseline: tuple[Point, ...]
    id: str = ""  # in the file that gave the layout, if one did

    @property
    def text(self) -> str:
        return unicodedata.normalize("NFC", " ".join(word.text for word in self.words))

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(glyph for word in self.words for glyph in word.glyphs)

    @property
    def box(self) -> Box:
        return Box.around(word.box for word in self.words)

    @property
    def confidence(self) -> float:
        """The mean confidence of the line's glyphs."""
        return fmean(glyph.confidence for glyph in self.glyphs)


@dataclass(frozen=True, slots=True)
class Region:
    """A block of lines in reading order, such as a column, a heading or a marginal note."""

    lines: tuple[Line, ...]
    id: str = ""  # like a line's

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def box(self) -> Box:
        return Box.around(line.box for line in self.lines)


@dataclass(frozen=True, slots=True)
class Page:
    """Everything that was read from one page. A page without text has no regions."""

    width: int
    height: int
    regions: tuple[Region, ...]
    fit: float = 1.0  # how well its lines match the model's glyphs and language

    @property
    def needs_training(self) -> bool:
        """Whether the model fits this page so badly that the reading should not be trusted."""
        return self.fit < _LEAST_FIT

    @property
    def is_blank(self) -> bool:
        """Whether the page has no writing, as opposed to writing that could not be read."""
        return not self.regions and not self.needs_training

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for region in self.regions for line in region.lines)

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(glyph for line in self.lines for glyph in line.glyphs)

    @property
    def text(self) -> str:
        """The page's text, with one line of text for each line of writing."""
        return "\n".join(line.text for line in self.lines)

    @property
    def confidence(self) -> float:
        """The mean confidence of the page's glyphs, or 0 for a page without text."""
        glyphs = self.glyphs
        return fmean(glyph.confidence for glyph in glyphs) if glyphs else 0.0

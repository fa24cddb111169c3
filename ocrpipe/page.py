"""The classes that hold what was read: Page > Region > Line > Word > Glyph.

Positions are in the scan's own pixels, with the origin at the top left, whatever was done to the
page on the way. Confidences run from 0 to 1.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, groupby
from statistics import fmean
from typing import Literal, NamedTuple

Layout = Literal["page", "line", "given"]
RegionKind = Literal["paragraph", "heading", "marginal note", "page number", "table"]
Point = tuple[int, int]
_LEAST_FIT = 0.3
_ONE_LINE_CELLS = 0.85  # cells for each line of writing


def runs_right_to_left(text: str) -> bool:
    """Return whether most letters of `text` belong to scripts that run from right to left."""
    if text.isascii():
        return False
    classes = [unicodedata.bidirectional(letter) for letter in text if letter.isalpha()]
    return 2 * (classes.count("R") + classes.count("AL")) > len(classes)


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

    @property
    def middle(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def holds(self, x: float, y: float) -> bool:
        """Return whether a point lies inside."""
        return self.left <= x < self.right and self.top <= y < self.bottom


class Cell(NamedTuple):
    """A place in a table. The numbers give the order, and need not follow each other."""

    row: int
    column: int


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
        """The product of its glyphs' confidences, since one wrong glyph makes the word wrong."""
        return math.prod(glyph.confidence for glyph in self.glyphs)


@dataclass(frozen=True, slots=True)
class Line:
    """One line of writing, with its words in logical order and the points of its baseline."""

    words: tuple[Word, ...]
    baseline: tuple[Point, ...]
    id: str = ""  # in the file that gave the layout, if one did
    cell: Cell | None = None  # in a table

    @property
    def text(self) -> str:
        return unicodedata.normalize("NFC", " ".join(word.text for word in self.words))

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(chain.from_iterable(word.glyphs for word in self.words))

    @property
    def box(self) -> Box:
        return Box.around(word.box for word in self.words)

    @property
    def confidence(self) -> float:
        """The mean confidence of the line's glyphs."""
        return fmean([glyph.confidence for glyph in self.glyphs])


@dataclass(frozen=True, slots=True)
class Region:
    """A block of lines in reading order, such as a column, a heading or a marginal note."""

    lines: tuple[Line, ...]
    id: str = ""  # like a line's
    kind: RegionKind = "paragraph"

    @property
    def text(self) -> str:
        return "\n".join(" ".join(line.text for line in own) for own in lines_of_text(self))

    @property
    def cells(self) -> dict[Cell, tuple[Line, ...]]:
        """The lines of a table's cells, with rows and columns counted from 0.

        Empty cells are left out. Empty rows are not counted, nor empty columns before the first.
        """
        placed = [(line.cell, line) for line in self.lines if line.cell]
        rows = {row: index for index, row in enumerate(sorted({cell.row for cell, _ in placed}))}
        first, lines = min((cell.column for cell, _ in placed), default=0), defaultdict(list)
        for (row, column), line in placed:
            lines[Cell(rows[row], column - first)].append(line)
        return {cell: tuple(own) for cell, own in lines.items()}

    @property
    def rows(self) -> list[list[str]]:
        """The text of a table's cells, row by row. It is empty for other regions."""
        texts = {cell: "\n".join(line.text for line in own) for cell, own in self.cells.items()}
        height, width = (1 + max((cell[axis] for cell in texts), default=-1) for axis in (0, 1))
        return [[texts.get(Cell(y, x), "") for x in range(width)] for y in range(height)]

    @property
    def box(self) -> Box:
        return Box.around(line.box for line in self.lines)


def lines_of_text(region: Region) -> list[list[Line]]:
    """Return the lines of writing that make each line of a region's text.

    That is one, except in a table whose cells have a line each, where it is a row's.
    """
    cells = [line.cell for line in region.lines]
    if not all(cells) or len(set(cells)) < _ONE_LINE_CELLS * len(cells):
        return [[line] for line in region.lines]
    return [[*row] for _, row in groupby(region.lines, lambda line: line.cell and line.cell.row)]


@dataclass(frozen=True, slots=True)
class UnreadRegion:
    """Ink that looks like writing but gave no text, and the reason."""

    box: Box
    reason: str


@dataclass(frozen=True, slots=True)
class Page:
    """Everything that was read from one page. A page without text has no regions."""

    width: int
    height: int
    regions: tuple[Region, ...]
    fit: float = 1.0  # how well its lines match the model's glyphs and language
    unread: tuple[UnreadRegion, ...] = ()
    pictures: tuple[Box, ...] = ()
    language: str = ""  # that it was read in, by its code in ISO 639-1, if the model knows it

    @property
    def needs_training(self) -> bool:
        """Whether the model fits this page so badly that the reading should not be trusted."""
        return self.fit < _LEAST_FIT

    @property
    def is_blank(self) -> bool:
        """Whether the page has no writing, as opposed to writing that could not be read."""
        return not (self.regions or self.unread or self.needs_training)

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for region in self.regions for line in region.lines)

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(chain.from_iterable(line.glyphs for line in self.lines))

    @property
    def text(self) -> str:
        """The text of the page's regions, each from a new line."""
        return "\n".join(region.text for region in self.regions)

    @property
    def confidence(self) -> float:
        """The mean confidence of the page's glyphs, or 0 for a page without text."""
        glyphs = self.glyphs
        return fmean([glyph.confidence for glyph in glyphs]) if glyphs else 0.0

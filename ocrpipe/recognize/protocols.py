"""The two places where the reading of a page can be exchanged: finding lines, and reading them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from ocrpipe.imaging.sheet import Sheet
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.page import Layout
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.scripts import Script


class FitLevels(NamedTuple):
    """What a reader's fits mean. The first two apply to an `Attempt.promise`."""

    upright: float  # from this, the page is not tried in other turns
    convincing: float  # from this, no other reader is tried
    chance: float = 0.0  # the mean fit that it finds in any ink, which counts for nothing
    least_relative: float = 0.0  # a line below this share of its page's mean fit is dirt
    least_short: float = 0.35  # and so is a line of a few letters below this fit
    sure: float = 1.0  # a line whose `sureness` is above this is writing, if it fits at all


class LayoutFinder(Protocol):
    """Finds the lines of a sheet, in reading order. With the `line` layout it finds only one."""

    def __call__(self, sheet: Sheet, layout: Layout) -> PageLayout: ...

    def __hash__(self) -> int: ...


class StraightLine(Protocol):
    """A line as a reader has straightened and scaled it, with the way back to the scan."""

    @property
    def pixels(self) -> Floats:
        """The picture, as (rows, columns). The writing runs along its middle row."""

    @property
    def length(self) -> int:
        """The number of its columns."""

    @property
    def padding(self) -> int:
        """The number of blank columns at each end."""

    def to_scan(self, columns: Floats, rows: Floats) -> Floats:
        """Return the scan's (x, y) for positions in `pixels`, stacked on a new last axis."""

    @property
    def height(self) -> float:
        """The height of `pixels`, in the scan's pixels."""


class LineReading(Protocol):
    """What a reader made of one line. Its arrays have an entry a glyph, from left to right."""

    @property
    def reader(self) -> "LineReader": ...

    @property
    def ink(self) -> LineInk: ...

    @property
    def image(self) -> StraightLine: ...

    @property
    def labels(self) -> Ints:
        """Indices into the reader's units."""

    @property
    def after_space(self) -> Ints:
        """1 for a glyph that starts a word other than the first, and 0 for the rest."""

    @property
    def language(self) -> str:
        """The one of the reader's `languages` that it was read in."""

    @property
    def fit(self) -> float:
        """How well the line's ink matches the glyphs that were read, from 0 to 1."""

    @property
    def sureness(self) -> float:
        """How far the line's other likely readings agree with this one, from 0 to 1."""

    @property
    def is_long(self) -> bool:
        """Whether it has too much ink to be dirt, and so says something about the reader."""

    def confidences(self) -> Floats:
        """Return the probability that each glyph is right."""

    def features(self) -> Floats:
        """Return (glyphs, features): the vectors that the classifier read."""

    def glyph_corners(self) -> Floats:
        """Return (glyphs, 4, 2): the corners of each glyph's ink on the scan."""

    def baseline(self) -> tuple[float, int, int]:
        """Return the row of `image` that most glyphs stand on, and their first and last column."""


class LineReader(Protocol):
    """Turns the lines of a page into units of a script."""

    @property
    def script(self) -> Script: ...

    @property
    def units(self) -> tuple[str, ...]: ...

    @property
    def languages(self) -> Mapping[str, LanguageModel]:
        """Its n-gram models by their languages' codes, in which "" stands for an unknown one."""

    @property
    def feature_count(self) -> int:
        """The length of a glyph's feature vector."""

    @property
    def fit_levels(self) -> FitLevels: ...

    @property
    def layout_finder(self) -> LayoutFinder:
        """What finds its lines. Readers with equal finders share the lines of a page."""

    def straighten(self, page: PageLayout) -> tuple[PageLayout, Sequence[StraightLine]]:
        """Return the page, in which lines may have been joined, and a picture of each line."""

    def read_lines(self, inks: Sequence[LineInk], images: Sequence[Any]) -> Sequence[LineReading]:
        """Read some of the lines, from the pictures that `straighten` made of them."""

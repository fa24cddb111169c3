"""The way of a page from its file to the result model, with one call for each stage."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Generic

from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.finder import find_lines
from ocrpipe.layout.given_lines import GivenLineFinder
from ocrpipe.layout.page_layout import GivenLine, PageLayout
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Layout, Page
from ocrpipe.recognize.assemble import assemble_regions, glyph_features, line_traces
from ocrpipe.recognize.model_choice import Reader, with_other_scripts
from ocrpipe.recognize.orientation import Attempt, Layouts, best_attempt, best_reader
from ocrpipe.recognize.page_language import in_one_language, language_of
from ocrpipe.recognize.protocols import LayoutFinder, LineReading
from ocrpipe.recognize.right_to_left import in_direction_of_text, read_either_way
from ocrpipe.recognize.text_lines import page_fit, right_way_up, text_lines
from ocrpipe.recognize.unread import true_pictures, unread_regions
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.deadline import check_deadline, time_limited
from ocrpipe.runtime.stopwatch import timed

DrawnLines = Callable[[tuple[int, ...]], Sequence[GivenLine]]  # for a scan of this shape


@dataclass(frozen=True)
class PageReading(Generic[Reader]):
    """A page as it was read, with what its record stores beside the text."""

    page: Page
    features: Floats  # one row for each of `page.glyphs`
    model: Reader
    pixel_aspect: float
    traces: list[LineTrace]  # also of the lines that were dropped


def read_scan(
    scan: Scan, page: int, models: Iterable[Reader], layout: Layout | DrawnLines
) -> PageReading[Reader]:
    """Decode one page of a file and read it, within the scan's limit of time."""
    with time_limited(scan.where(page), scan.limits):
        with timed("decode"):
            aspect, grey = scan.pixel_aspect(page), scan.grey(page)
        with timed("recognize"):
            if callable(layout):
                return read_given(grey, models, layout(grey.shape), aspect)
            return read_pixels(grey, models, layout, aspect)


def read_pixels(
    grey: Grey, models: Iterable[Reader], layout: Layout = "page", claimed_aspect: float = 1
) -> PageReading[Reader]:
    """Read a page with whichever of the models fits it best."""
    attempt = orient(grey, models, layout, claimed_aspect)
    readings = with_other_scripts(in_one_language(attempt.read_all()), models)
    return _assembled(attempt, readings, grey, layout, attempt.pixel_aspect)


def read_given(
    grey: Grey, models: Iterable[Reader], lines: Sequence[GivenLine], aspect: float = 1
) -> PageReading[Reader]:
    """Read the lines in their order. Those that run the commonest way choose the model."""
    ways, readers = Counter(line.turns for line in lines), models
    readings: dict[GivenLine, LineReading] = {}

    def attempt_on(some: Sequence[GivenLine]) -> Attempt[Reader]:
        layouts = _layouts(grey, "given", some[0].turns if some else 0, aspect)
        return best_reader(_always(layouts(GivenLineFinder(tuple(some)))), readers)

    for turns, _ in ways.most_common() or [(0, 0)]:
        attempt, read = read_either_way([x for x in lines if x.turns == turns], attempt_on)
        readings |= read
        readers = [attempt.reader]
    ordered = [readings[line] for line in lines if line in readings]
    ordered = with_other_scripts(in_one_language(ordered), models)
    return _assembled(attempt, ordered, grey, "given", aspect)


def _assembled(
    attempt: Attempt[Reader], readings: list[LineReading], grey: Grey, layout: Layout, aspect: float
) -> PageReading[Reader]:
    reader, size = attempt.reader, (grey.shape[1], grey.shape[0])
    readings = in_direction_of_text(right_way_up(readings))
    lines = text_lines(readings, layout)
    pictures, lines = true_pictures(attempt.page, lines, size)
    unread = unread_regions(attempt.page, readings, lines, pictures, size)
    regions, fit = assemble_regions(lines, size), page_fit(readings)
    page = Page(*size, regions, fit, unread, pictures, language_of(lines))
    features, traces = glyph_features(lines, reader), line_traces(readings, lines, page)
    return PageReading(page, features, reader, aspect, traces)


def orient(
    grey: Grey, models: Iterable[Reader], layout: Layout, claimed_aspect: float = 1
) -> Attempt[Reader]:
    """Lay the page out, turned in as many ways as it takes to find one that a model can read."""
    return best_attempt(partial(_layouts, grey, layout), models, layout != "line", claimed_aspect)


def lay_out(grey: Grey, layout: Layout) -> PageLayout:
    """Find the lines of an upright page by its profile, which needs no model."""
    return _layouts(grey, layout)(find_lines)


def _always(page: PageLayout) -> Layouts:
    return lambda finder: page


def _layouts(grey: Grey, layout: Layout, turns: int = 0, aspect: float = 1) -> Layouts:
    """Binarize and deskew a page. Each layout finder runs on it when a reader first needs that."""
    check_deadline()
    with timed("binarize"):
        sheet = prepare_sheet(grey, deskew=layout != "line", turns=turns, aspect=aspect)

    @cache
    def found_by(finder: LayoutFinder) -> PageLayout:
        with timed("find lines"):
            return finder(sheet, layout)

    return found_by

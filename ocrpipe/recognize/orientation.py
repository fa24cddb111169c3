"""Find which way up a page is and which reader suits it, by reading a few of its lines."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from typing import Generic

from ocrpipe.layout.page_layout import PageLayout
from ocrpipe.recognize.model_choice import Reader, worth_trying
from ocrpipe.recognize.protocols import LayoutFinder, LineReading
from ocrpipe.recognize.text_lines import fit_above_chance, fluency
from ocrpipe.runtime.deadline import check_deadline

_LINES_PER_BATCH = 24  # large enough for fast matrix products, small enough for any page
_PROBED_LINES = 4
_POOR_PROMISE = 0.4  # the page is also tried on its sides, and not only upside down
_CLEARLY_BETTER = 0.1

Layouts = Callable[[LayoutFinder], PageLayout]  # of one sheet
LayOut = Callable[[int, float], Layouts]  # from quarter turns and a pixel's aspect


class Attempt(Generic[Reader]):
    """A page's lines, turned one way and straightened for one reader. Each is read at most once."""

    def __init__(self, page: PageLayout, reader: Reader) -> None:
        check_deadline()
        self.page, self.images = reader.straighten(page)
        self.reader, self.pixel_aspect = reader, 1.0
        self._readings: dict[int, LineReading] = {}

    @cached_property
    def promise(self) -> float:
        """How well a few of the longer lines match the reader's glyphs, and its language.

        Glyphs alone mislead: upside down n is u, and a letter on its side passes for = or w.
        """
        lines = self._read(self.page.sample_lines(_PROBED_LINES))
        return fit_above_chance(lines) * fluency(lines)

    @property
    def is_upright(self) -> bool:
        return self.promise >= self.reader.fit_levels.upright

    def read_all(self) -> list[LineReading]:
        return self._read(range(len(self.images)))

    def _read(self, wanted: Sequence[int]) -> list[LineReading]:
        new = [index for index in wanted if index not in self._readings]
        for first in range(0, len(new), _LINES_PER_BATCH):
            check_deadline()
            batch = new[first : first + _LINES_PER_BATCH]
            inks, images = [self.page.lines[i] for i in batch], [self.images[i] for i in batch]
            self._readings.update(zip(batch, self.reader.read_lines(inks, images), strict=True))
        return [self._readings[index] for index in wanted]


def best_attempt(
    lay_out: LayOut, readers: Iterable[Reader], may_turn: bool, claimed_aspect: float = 1
) -> Attempt[Reader]:
    """Return the turn and the reader that promise most. `readers` is gone through for each turn.

    A file's claim that its pixels are not square is believed only if it reads better so.
    """
    square = _best_turn(lay_out, readers, may_turn, 1)
    if claimed_aspect == 1:
        return square
    stretched = _best_turn(lay_out, readers, may_turn, claimed_aspect)
    stretched.pixel_aspect = claimed_aspect
    return max(square, stretched, key=lambda attempt: attempt.promise)


def _best_turn(
    lay_out: LayOut, readers: Iterable[Reader], may_turn: bool, aspect: float
) -> Attempt[Reader]:
    upright = best_reader(page := lay_out(0, aspect), readers)
    if not may_turn or not upright.images or upright.is_upright:
        return upright
    best = upright
    for turns in (2, 1, 3):
        to_beat = max(best.promise, upright.promise + _CLEARLY_BETTER)
        # The lines at hand show whether half a turn more is worth finding them again.
        if turns == 1 or (
            best_reader(_upside_down(page), readers).promise > to_beat - _CLEARLY_BETTER
        ):
            found = lay_out(turns, aspect)
            page = found if turns == 1 else page
            turned = best_reader(found, readers)
            # Writing that runs sideways after a quarter turn has been tried as it lay.
            if turned.promise > to_beat and (turns == 2 or not turned.page.runs_sideways):
                best = turned
        if best.is_upright or (best is upright and best.promise >= _POOR_PROMISE):
            break
    return best


def _upside_down(layouts: Layouts) -> Layouts:
    return cache(lambda finder: layouts(finder).upside_down())


def best_reader(layouts: Layouts, readers: Iterable[Reader]) -> Attempt[Reader]:
    """Try the readers in order until one convinces, and return the most promising."""
    best = None
    for reader in worth_trying(readers, layouts):
        last = Attempt(layouts(reader.layout_finder), reader)
        best = last if best is None or last.promise > best.promise else best
        if not last.page.lines or last.promise >= reader.fit_levels.convincing:
            break
    assert best, "there is always a reader to try"
    return best

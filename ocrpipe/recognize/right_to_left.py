"""Read a page from the right, if the text that was read on it runs that way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.layout.right_to_left import from_the_right
from ocrpipe.page import runs_right_to_left
from ocrpipe.recognize.model_choice import Reader
from ocrpipe.recognize.orientation import Attempt
from ocrpipe.recognize.protocols import LineReader, LineReading
from ocrpipe.scripts.direction import has_right_to_left


def in_direction_of_text(lines: list[LineReading]) -> list[LineReading]:
    """Return the lines of a page in the order of its script. Given lines keep theirs.

    The readings must be dataclasses, since their regions and cells are numbered again.
    """
    if any(line.ink.given for line in lines) or not _run_right_to_left(lines):
        return lines
    ordered = from_the_right([line.ink for line in lines])
    return [replace(cast(Any, lines[index]), ink=ink) for index, ink in ordered]


def read_either_way(
    lines: Sequence[GivenLine], attempt_on: Callable[[Sequence[GivenLine]], Attempt[Reader]]
) -> tuple[Attempt[Reader], dict[GivenLine, LineReading]]:
    """Read given lines that all run one way, and return the reading of each that has ink.

    A baseline that is drawn leftwards is upside down, unless it follows a right-to-left script.
    So unless the lines are upright as drawn, they are also tried from their other ends.
    """
    attempt, drawn = attempt_on(lines), {line: line for line in lines}
    if lines and lines[0].turns:
        backward = {replace(line, points=line.points[::-1]): line for line in lines}
        other = attempt_on([*backward])
        if other.promise > attempt.promise and _run_right_to_left(other.read_all()):
            attempt, drawn = other, backward
    return attempt, {drawn[each.ink.given]: each for each in attempt.read_all() if each.ink.given}


def may_run_backward(readers: Iterable[LineReader]) -> bool:
    """Tell whether any of the readers can give text that runs from right to left."""
    return any(r.script.right_to_left or has_right_to_left("".join(r.units)) for r in readers)


def _run_right_to_left(lines: Sequence[LineReading]) -> bool:
    if not may_run_backward({line.reader for line in lines}):
        return False
    return runs_right_to_left("".join(line.reader.units[n] for line in lines for n in line.labels))

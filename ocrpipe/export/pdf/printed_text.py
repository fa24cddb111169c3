"""Put right-to-left text in the order in which a PDF holds it: from left to right, as printed.

Readers turn it round again. Poppler goes along a line in the page's direction, and turns each run
from a letter of the other direction up to the next letter of its own. It would thus put the space
beside a number on the wrong side, so invisible direction marks show it where each run lies.
"""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ocrpipe.scripts.direction import has_right_to_left, printed_order


class _Direction(NamedTuple):
    """A direction's mark, its bidirectional classes, and those that Poppler may also count."""

    mark: str
    classes: tuple[str, ...]
    separators: tuple[str, ...] = ()


_FROM_LEFT = _Direction("\u200e", ("L", "EN", "AN"), ("ES", "ET", "CS"))
_FROM_RIGHT = _Direction("\u200f", ("R", "AL"))


def printed_words(line: str, right_to_left: bool) -> list[str] | None:
    """Return a line's words from left to right, or None if nothing in it needs to be turned.

    `right_to_left` is the direction of its page.
    """
    if not right_to_left and not has_right_to_left(line):
        return None
    step, own, other = (
        (-1, _FROM_RIGHT, _FROM_LEFT) if right_to_left else (1, _FROM_LEFT, _FROM_RIGHT)
    )
    # Brackets stay as they are typed, since Poppler does not mirror them back.
    order = [index for index, _ in printed_order(line, right_to_left)][::step]
    pieces = [line[index] for index in order]
    classes = [unicodedata.bidirectional(each) for each in pieces]
    for run in _runs(order, classes, own):
        if not (run := _without_outer_spaces(run, classes)):
            continue
        first, last = run[0], run[-1]
        if len(run) == 1 and classes[first] not in other.classes + other.separators:
            continue
        if len(run) > 1 and classes[first] not in other.classes:
            pieces[first] = other.mark + pieces[first]
        if last + 1 < len(pieces) and classes[last + 1] not in own.classes:
            pieces[last] += own.mark
    if (
        right_to_left and pieces[0][0] == "-"
    ):  # at the right end, Poppler would join two lines by it
        pieces[0] = own.mark + pieces[0]
    return "".join(pieces)[::step].split(" ")


def _runs(order: list[int], classes: list[str], own: _Direction) -> Iterator[list[int]]:
    """Yield the places of the characters that go against the page's direction, run by run."""
    run: list[int] = []
    for place, index in enumerate(order):
        if classes[place] in own.classes or (run and order[run[-1]] != index + 1):
            yield run
            run = []
        if classes[place] not in own.classes:
            run.append(place)
    yield run


def _without_outer_spaces(run: list[int], classes: list[str]) -> list[int]:
    inner = [place for place in run if classes[place] != "WS"]
    return list(range(inner[0], inner[-1] + 1)) if inner else []

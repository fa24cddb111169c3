"""Reorder the units of a line between logical and printed order.

The Unicode bidirectional algorithm (UAX #9) gives each unit a level: even levels run from left to
right and odd ones from right to left, and a higher level is embedded in a lower one.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import accumulate, groupby

from bidi import get_display
from bidi.mirror import MIRRORED

# Unicode reserves these blocks for scripts that run from right to left.
_BLOCKS = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefe\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_LEVEL = re.compile(r"Level\(\s*(\d+)")
_MOST_QUOTED = 0.8  # of a line's letters; with more, the line is not in the book's direction
_MOST_ROUNDS = 4

Placed = list[tuple[int, str]]  # units in their new order, each with its former index


def has_right_to_left(text: str) -> bool:
    """Return whether any character of `text` belongs to a script that runs from right to left."""
    return bool(_BLOCKS.search(text))


def printed_order(units: Sequence[str], right_to_left: bool) -> Placed:
    """Return units from left to right as they are printed, with brackets mirrored.

    `right_to_left` is the direction of the book that the line comes from.
    """
    if not right_to_left and not has_right_to_left("".join(units)):
        return [*enumerate(units)]
    return _reorder(units, _levels(units, _base_direction(units, right_to_left)))


def logical_order(units: Sequence[str], right_to_left: bool) -> Placed:
    """Return printed units in the order in which they are typed.

    The algorithm has no inverse, so the levels are first taken from the printed order, and then
    from the text that they give, until that text prints as `units`. Where two texts print alike,
    a number stays with the left-to-right word on its left.
    """
    if not right_to_left and not has_right_to_left("".join(units)):
        return [*enumerate(units)]
    base = _base_direction(units, right_to_left)
    first = placed = _reorder(units, _levels(units, base))
    for _ in range(_MOST_ROUNDS):
        typed = [unit for _, unit in placed]
        levels = _levels(typed, base)
        if [unit for _, unit in _reorder(typed, levels)] == [*units]:
            return placed
        placed = _reorder(units, [level for _, level in sorted(zip(placed, levels, strict=True))])
    return first


def _base_direction(units: Sequence[str], right_to_left: bool) -> str:
    """Return "R" or "L" by counting letters, which gives the same in either order."""
    letters = [unit[0] for unit in units if unit[:1].isalpha()]
    quoted = sum(
        (unicodedata.bidirectional(letter) in ("R", "AL")) != right_to_left for letter in letters
    )
    return "R" if right_to_left != (quoted > _MOST_QUOTED * len(letters)) else "L"


def _levels(units: Sequence[str], base: str) -> list[int]:
    """Return the level of each unit, which is that of its first character."""
    firsts = [unit[:1] or " " for unit in units]
    # Only the library's compiled algorithm pairs brackets. It reports a level for each UTF-8 byte.
    report = str(get_display("".join(firsts), base_dir=base, debug=True))
    levels = _LEVEL.findall(report.rpartition("levels: [")[2])
    starts = [0, *accumulate(len(first.encode()) for first in firsts)]
    return [int(levels[start]) for start in starts[:-1]]


def _reorder(units: Sequence[str], levels: Sequence[int]) -> Placed:
    """Apply rules L2 and L4 of the algorithm, which undo themselves when applied twice."""
    order = [*range(len(units))]
    for least in range(max(levels, default=0), 0, -1):
        runs = groupby(order, [level >= least for level in levels].__getitem__)
        order = [index for inside, run in runs for index in [*run][:: -1 if inside else 1]]
    return [(at, _mirrored(units[at]) if levels[at] % 2 else units[at]) for at in order]


def _mirrored(unit: str) -> str:
    return str(MIRRORED.get(unit[:1], unit[:1])) + unit[1:]


def line_runs_right_to_left(text: str, right_to_left: bool) -> bool:
    """Return a line's direction, given that of the book that it comes from."""
    return _base_direction(text, right_to_left) == "R"

"""Note which unit each inked pixel of a typeset page belongs to, for the lattice to learn from."""

import unicodedata
from collections.abc import Iterable

import numpy as np
import regex

from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.scripts import Script
from ocrpipe.synthesis.fonts import Shaped

_SIGN_WIDTH = 0.5  # of a vowel sign in a ligature, against a letter


class Owners:
    """The units of a page from left to right, line after line, and the pixels of each."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self.pixels: Ints = np.zeros((0, 0), np.uint16)  # indices in `units` from 1, or 0
        self.units: list[str] = []
        self.starts_word: list[bool] = []
        self.line_starts = [0]  # indices in `units`, and its length

    def add(self, text: str, shaped: list[Shaped], starts_word: bool) -> list[list[int]]:
        """Add a run of text, which is in NFD. Return the indices of each of its glyphs' units."""
        units, first = self._script.to_units(text), len(self.units)
        self.units += units
        self.starts_word += [starts_word and not index for index in range(len(units))]
        shown = units_shown(text, units, shaped) if units else [[] for _ in shaped]
        return [[first + unit for unit in each] for each in shown]

    def claim(self, area: tuple[slice, slice], is_own: Grey, units: Iterable[int]) -> None:
        """Give pixels to a glyph's units. A ligature's columns are shared out among them."""
        if own := list(units):
            widths = [_SIGN_WIDTH if _is_sign(self.units[unit]) else 1.0 for unit in own]
            ends = np.cumsum(widths) / sum(widths) * is_own.shape[1]
            of_columns = np.add(own, 1)[np.searchsorted(ends, np.arange(is_own.shape[1]))]
            np.copyto(self.pixels[area], of_columns, where=is_own > 0, casting="unsafe")


def units_shown(points: str, units: list[str], shaped: list[Shaped]) -> list[list[int]]:
    """Return the indices of the units that each of the font's glyphs shows.

    A ligature shows several. `points` is the word in NFD, and `shaped` is what the font made of it.
    """
    unit_of = _units_of_points(points, units)
    shown = [[unit_of[each.source]] for each in shaped]
    swallowed = set(unit_of) - {unit for (unit,) in shown}
    if swallowed:
        cluster = [n for n, each in enumerate(regex.findall(r"\X", points)) for _ in each]
        for point in map(unit_of.index, swallowed):
            remoteness = [
                (cluster[at] != cluster[point], at > point, abs(at - point))
                for at in (each.source for each in shaped)
            ]
            shown[remoteness.index(min(remoteness))].append(unit_of[point])
    return [sorted(each) for each in shown]


def _units_of_points(points: str, units: list[str]) -> list[int]:
    """Return the index of the unit that holds each code point of a word.

    The units hold all its code points, though not always in their order.
    """
    unit_of: dict[int, int] = {}
    for index, unit in enumerate(units):
        wanted, last = unicodedata.normalize("NFD", unit), -2
        for offset, point in enumerate(wanted):
            free = [at for at, each in enumerate(points) if each == point and at not in unit_of]
            if last + 1 in free:
                free = [last + 1]
            elif len(free) > 1 and points.startswith(wanted[offset : offset + 2], free[1]):
                free = free[not points.startswith(wanted[offset : offset + 2], free[0]) :]
            if free:
                last = free[0]
                unit_of[last] = index
    return [unit_of.get(at, 0) for at in range(len(points))]


def _is_sign(unit: str) -> bool:
    return unicodedata.category(unit[0]).startswith("M")

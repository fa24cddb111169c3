"""The base class of writing systems, whose own behaviour suits an unknown script."""

import unicodedata
from collections.abc import Sequence
from copy import copy
from itertools import groupby
from typing import Self

import regex

from ocrpipe.scripts.conventions import as_printed
from ocrpipe.scripts.direction import logical_order, printed_order

SPACE = " "


class Script:
    """A writing system whose units are grapheme clusters, printed from left to right.

    Latin needs nothing more, even where it quotes words that run from right to left. Other
    scripts override `_word_to_units` and `join_units`.
    """

    name = "generic"
    right_to_left = False
    spread = 6.2  # mean rows from the middle of a normalized line to its ink
    widest = 56  # columns of the widest glyph in a normalized line

    def sized(self, spread: float, widest: int) -> Self:
        """Return a copy with these sizes.

        A model keeps the sizes that it learned with, whatever the defaults become.
        """
        script = copy(self)
        script.spread, script.widest = spread, widest
        return script

    def to_units(self, text: str) -> list[str]:
        """Return the units of a line of text as printed from left to right, with `SPACE`s."""
        return [unit for _, unit in printed_order(self.split_units(text), self.right_to_left)]

    def to_text(self, units: Sequence[str]) -> str:
        """Return the NFC text, in logical order, of `units` in printed order.

        Any sequence of units is accepted, since readings have errors.
        """
        return self.join_units([unit for _, unit in logical_order(units, self.right_to_left)])

    def to_words(self, units: Sequence[str]) -> list[tuple[str, list[int]]]:
        """Return the words of a whole line in logical order, given its units in printed order.

        Each word comes as its text and the indices of its units, from left to right.
        """
        runs = groupby(logical_order(units, self.right_to_left), lambda each: each[1] == SPACE)
        return [
            (self.join_units([unit for _, unit in word]), sorted(index for index, _ in word))
            for word in ([*run] for is_space, run in runs if not is_space)
        ]

    def split_units(self, text: str) -> list[str]:
        """Return the units of any text in the order in which they are read, whichever way."""
        units: list[str] = []
        for word in as_printed(text).split():
            units += [SPACE, *self._word_to_units(word)]
        return units[1:]

    def join_units(self, units: Sequence[str]) -> str:
        """Return the NFC text of units that are in the order of `split_units`."""
        return unicodedata.normalize("NFC", "".join(units))

    def _word_to_units(self, word: str) -> list[str]:
        clusters: list[str] = regex.findall(r"\X", word)
        return clusters


class RightToLeft(Script):
    """Any writing system that runs from right to left, such as Arabic, Hebrew or Syriac."""

    name = "right-to-left"
    right_to_left = True

"""The base class of writing systems, whose own behaviour suits an unknown script."""

import unicodedata
from collections.abc import Sequence
from copy import copy
from typing import Self

import regex

SPACE = " "


class Script:
    """A writing system whose units are grapheme clusters, printed from left to right.

    Latin needs nothing more. Other scripts override `_word_to_units` and `to_text`.
    """

    name = "generic"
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
        """Return the units of a line of text in printed order, with `SPACE` between words."""
        units: list[str] = []
        for word in unicodedata.normalize("NFC", text).split():
            units += [SPACE, *self._word_to_units(word)]
        return units[1:]

    def to_text(self, units: Sequence[str]) -> str:
        """Return the NFC text, in logical order, of `units` in printed order.

        Any sequence of units is accepted, since readings have errors.
        """
        return unicodedata.normalize("NFC", "".join(units))

    def _word_to_units(self, word: str) -> list[str]:
        clusters: list[str] = regex.findall(r"\X", word)
        return clusters

"""What every writing system provides, with the behaviour that suits an unknown one."""

import unicodedata
from collections.abc import Sequence
from copy import copy
from typing import Self

import regex

SPACE = " "


class Script:
    """Grapheme clusters, printed from left to right. Latin needs nothing more."""

    name = "generic"
    spread = 6.2  # mean rows from the middle of a normalized line to its ink
    widest = 56  # columns of the widest glyph in a normalized line

    def sized(self, spread: float, widest: int) -> Self:
        """A model keeps the sizes that it learned with, whatever the defaults become."""
        script = copy(self)
        script.spread, script.widest = spread, widest
        return script

    def to_units(self, text: str) -> list[str]:
        """The glyph units of a line in the order in which they are printed, and `SPACE`s."""
        units: list[str] = []
        for word in unicodedata.normalize("NFC", text).split():
            units += [SPACE, *self._word_to_units(word)]
        return units[1:]

    def to_text(self, units: Sequence[str]) -> str:
        """NFC text in logical order. Any sequence of units is accepted, since readings err."""
        return unicodedata.normalize("NFC", "".join(units))

    def _word_to_units(self, word: str) -> list[str]:
        clusters: list[str] = regex.findall(r"\X", word)
        return clusters

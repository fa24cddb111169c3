"""The units of Telugu and Kannada.

A vowel sign joins a syllable's first consonant, and the other consonants hang below it.

A unit is written in logical order within itself. Subscripts that stand to the right are units of
their own, and follow the vowel sign that they logically precede.
"""

import unicodedata
from collections.abc import Sequence

import regex

from ocrpipe.scripts.script import Script

# Kannada's vowel signs that end in a length mark, which is printed apart.
_TWO_PART = {ord(sign): unicodedata.normalize("NFD", sign) for sign in "\u0cc0\u0cc7\u0cc8\u0ccb"}


class _WithSubscripts(Script):
    """The base class of scripts that write a syllable's later consonants as subscripts."""

    widest = 76
    _consonant: str
    _virama: str
    _beside: str  # the consonants whose subscript stands to the right of its syllable
    _trailing: str  # the signs that are printed last, in a place of their own
    _reph = ""  # a first ra that is printed after its syllable

    def __init__(self) -> None:
        subscript = f"{self._virama}{self._consonant}"
        self._syllable = regex.compile(
            rf"(?P<reph>{self._reph or '(?!)'}(?={self._consonant}))?"
            rf"(?P<body>{self._consonant}(?:{subscript})*?)"
            rf"(?P<beside>{self._virama}[{self._beside}])*(?!{subscript})"
            rf"(?P<signs>(?:(?![{self._trailing}])[\p{{M}}\u200c\u200d])*)(?P<trailing>[{self._trailing}])*"
            rf"|(?P<other>[{self._trailing}]|.(?:(?![{self._trailing}])\p{{M}})*)"
        )
        self._leading = regex.compile(f"{self._consonant}(?:{subscript})*")
        self._subscript = regex.compile(subscript)

    def join_units(self, units: Sequence[str]) -> str:
        syllables = [""]
        for unit in units:
            last = syllables[-1]
            consonants = self._leading.match(last)
            if consonants and self._subscript.fullmatch(unit):
                syllables[-1] = last[: consonants.end()] + unit + last[consonants.end() :]
            elif consonants and unit == _reph_unit(self._reph):
                syllables[-1] = self._reph + last
            elif unit in self._trailing:
                syllables[-1] += unit
            else:
                syllables.append(unit)
        return super().join_units(syllables)

    def _word_to_units(self, word: str) -> list[str]:
        units: list[str] = []
        for syllable in self._syllable.finditer(word.translate(_TWO_PART)):
            if syllable["other"]:
                units.append(syllable["other"])
                continue
            trailing = syllable.captures("trailing")
            lengths = [sign for sign in trailing if sign in "\u0cd5\u0cd6"]
            reph = [_reph_unit(self._reph)] if syllable["reph"] else []
            first = unicodedata.normalize("NFC", syllable["body"] + syllable["signs"])
            rest = trailing[len(lengths) :]
            units += [first, *syllable.captures("beside"), *trailing[: len(lengths)], *reph, *rest]
        return units


def _reph_unit(reph: str) -> str:
    """Return the unit that stands for reph.

    It is put on a dotted circle, as in a code chart, to tell it from a ra that ends a word.
    """
    return f"{reph}◌"


class Telugu(_WithSubscripts):
    """The Telugu script, with the subscripts and signs that are units of their own."""

    name = "telugu"
    spread = 5.2  # smaller than usual, to keep its deep subscripts within the line
    _consonant, _virama = "[క-హౘ-ౚ]", "\u0c4d"
    _beside = "కచఛనపఫబభమయవళశస"
    _trailing = "\u0c01\u0c02\u0c03"


class Kannada(_WithSubscripts):
    """The Kannada script, in which reph and length marks are also units of their own."""

    name = "kannada"
    _consonant, _virama = "(?:[ಕ-ಹೞ]\u0cbc?)", "\u0ccd"
    _beside = "ಕ-ಹ"
    _trailing = "\u0c82\u0c83\u0cd5\u0cd6"
    _reph = "ರ\u0ccd"

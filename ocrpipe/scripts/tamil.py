"""The units of Tamil, which prints some vowel signs before their consonant or on both sides."""

import unicodedata
from collections.abc import Sequence

import regex

from ocrpipe.scripts.script import Script

_CONSONANT = "[க-ஹ]"
_BEFORE = "[\u0bc6\u0bc7\u0bc8]"  # e, ee and ai; o, oo and au decompose into these and a sign after
_AA, _AU_LENGTH = "\u0bbe", "\u0bd7"
# Until the reform of 1978 the sign aa curled under these three, so each pair is one glyph.
_LIGATED = f"[ணறன]{_AA}"
_UNIT = regex.compile(
    rf"{_LIGATED}|{_BEFORE}|[{_AA}{_AU_LENGTH}]|.(?:(?!{_BEFORE})[^\P{{M}}{_AA}{_AU_LENGTH}])*"
    r"[\u200c\u200d]*"
)
_TWO_PART = str.maketrans({sign: unicodedata.normalize("NFD", sign) for sign in "ொோௌ"})
_LOGICAL = regex.compile(f"({_CONSONANT})({_BEFORE})")
_VISUAL = regex.compile(f"({_BEFORE})({_CONSONANT})(?![\u0bbf-\u0bc2\u0bcd])")


class Tamil(Script):
    """The Tamil script, in which a vowel sign beside its consonant is usually a unit of its own."""

    name = "tamil"
    widest = 76

    def join_units(self, units: Sequence[str]) -> str:
        return super().join_units([_VISUAL.sub(r"\2\1", "".join(units))])

    def _word_to_units(self, word: str) -> list[str]:
        units: list[str] = _UNIT.findall(_LOGICAL.sub(r"\2\1", word.translate(_TWO_PART)))
        return units

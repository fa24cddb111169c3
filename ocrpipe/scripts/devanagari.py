"""The units of Devanagari.

The short i is printed before its consonants, and reph over the end of its syllable. A conjunct is
cut into half forms where they stand side by side, so that one never seen can still be read. Marks
above and below belong to the unit that they sit on.
"""

from collections.abc import Sequence

import regex

from ocrpipe.scripts.script import Script

_VIRAMA, _SHORT_I, _REPH = "\u094d", "\u093f", "र\u094d"
_CONSONANT = "(?:[क-हॸ-ॿ]\u093c?)"
_JOINED = f"{_VIRAMA}\u200d?"
_UPRIGHT_SIGNS = "\u093e\u0940\u0949-\u094c\u0903"  # those with a place of their own in the line
_SYLLABLE = regex.compile(
    rf"(?P<reph>{_REPH}(?={_CONSONANT}))?(?P<body>(?:{_CONSONANT}{_JOINED})*{_CONSONANT})"
    rf"(?P<i>{_SHORT_I}(?!{_VIRAMA}))?(?P<signs>[\p{{M}}\u200c\u200d]*)|(?P<other>\X)"
)
# A letter with an upright stroke drops it to make a half form, except in these ligatures.
_LIGATURES = "क्ष|ज्ञ|त्त|क्त|श्च|श्व|ञ्च|ञ्ज|प्त|.्[रन]"
_HALF_FORM_END = regex.compile(
    rf"(?<=(?!{_LIGATURES})[^ङछटठडढदहर]{_VIRAMA}|\u200d)(?={_CONSONANT})"
)
_SIGN_START = regex.compile(f"(?=[{_UPRIGHT_SIGNS}])")
_LEADING = regex.compile(f"(?:{_CONSONANT}{_JOINED})*{_CONSONANT}")
_IS_HALF_FORM = regex.compile(f".*{_CONSONANT}{_JOINED}")
_HAS_REPH = regex.compile(f"{_REPH}(?={_CONSONANT}|[{_UPRIGHT_SIGNS}])")


class Devanagari(Script):
    """The Devanagari script, whose short i and reph are printed out of logical order."""

    name = "devanagari"
    spread = 6.8

    def join_units(self, units: Sequence[str]) -> str:
        parts: list[str] = []
        start, short_i, is_open = 0, "", False
        for unit in units:
            if unit == _SHORT_I:
                parts.append(short_i)
                start, short_i, is_open = len(parts), unit, True
                continue
            reph = _REPH if _HAS_REPH.match(unit) else ""
            unit = unit.removeprefix(reph)
            if not is_open and not _SIGN_START.match(unit):
                start = len(parts)
            is_open = bool(_IS_HALF_FORM.fullmatch(unit))
            if short_i and not is_open:
                end = consonants.end() if (consonants := _LEADING.match(unit)) else 0
                unit, short_i = unit[:end] + short_i + unit[end:], ""
            parts.append(unit)
            parts[start] = reph + parts[start]
        return super().join_units([*parts, short_i])

    def _word_to_units(self, word: str) -> list[str]:
        units: list[str] = []
        for syllable in _SYLLABLE.finditer(word):
            if syllable["other"]:
                units += filter(None, _SIGN_START.split(syllable["other"]))
                continue
            *halves, last = _HALF_FORM_END.split(syllable["body"])
            printed = [*halves, *_SIGN_START.split(last + syllable["signs"])]
            bearer = -2 if printed[-1].startswith("\u0903") else -1
            printed[bearer] = (syllable["reph"] or "") + printed[bearer]
            units += [_SHORT_I, *printed] if syllable["i"] else printed
        return units

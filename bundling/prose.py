"""Make lines like a book's from random words, with capitals, figures and punctuation."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bundling.words import draw_words

Respell = Callable[[str, np.random.Generator], str]
# How often a word is followed by each.
MARKS = {",": 0.06, ".": 0.07, ";": 0.01, ":": 0.008, "?": 0.005, "!": 0.005, "—": 0.004}
MARKS |= {"...": 0.003, "....": 0.001}
BRACKETS = {"“”": 0.01, "‘’": 0.006, "()": 0.008, "[]": 0.002}
DIGITS = "0123456789"
_NUMBER, _SIGN, _COMPOUND, _BROKEN = 0.03, 0.004, 0.008, 0.2
_CAPITAL, _INITIAL, _ROMAN, _HEADING = 0.03, 0.008, 0.003, 0.05
_ENCLOSED_WORDS = 0.4  # the chance that an open bracket closes after a word
_PASSAGE_WORDS = 3  # the mean length of a passage in the other language


class Prose(NamedTuple):
    """One kind of text: its language, and how its books are punctuated."""

    language: str
    marks: Mapping[str, float] = MARKS
    brackets: Mapping[str, float] = BRACKETS
    digits: Sequence[str] = (DIGITS,)  # a line uses one of these sets
    signs: str = "&&*/%$£§+=#@†°"
    respell: Respell | None = None
    english: float = 0.0  # the share of its words that are English
    breaks_words: bool = True
    entries: float = 0.0  # the share of its lines that are as short as a page number or a cell
    citations: float = 1.0  # how many times the usual figures and abbreviations it has

    def lines(self, count: int, clones: Path, rng: np.random.Generator) -> Iterator[str]:
        """Yield so many lines. Those that are no entries have 4 to 9 words."""
        own = iter(draw_words(self.language, 9 * count, clones, rng))
        english = iter(draw_words("eng", 9 * count, clones, rng)) if self.english else own
        for _ in range(count):
            if self.entries and rng.random() < self.entries:
                yield " ".join(_entry(next(own), rng) for _ in range(rng.choice([1, 1, 1, 2, 3])))
                continue
            words, is_english = [], False
            for place in range(rng.integers(4, 10)):
                if not place or rng.random() < 1 / _PASSAGE_WORDS:
                    is_english = rng.random() < self.english
                word = next(english if is_english else own)
                words.append(self.respell(word, rng) if self.respell and not is_english else word)
            line = self._punctuated(words, rng)
            yield self._in_capitals(line) if rng.random() < _HEADING else line

    def _in_capitals(self, line: str) -> str:
        if self.language in ("grc", "ell"):  # whose capitals have no accents
            letters = unicodedata.normalize("NFD", line)
            line = "".join(each for each in letters if not unicodedata.combining(each))
        return line.upper()

    def _punctuated(self, words: list[str], rng: np.random.Generator) -> str:
        line, closing, digits = "", "", self.digits[int(rng.integers(len(self.digits)))]
        for word in words:
            word = self._varied(word, digits, rng)
            if line.endswith((". ", "? ", "! ")) and rng.random() < 0.8:
                word = word.capitalize()
            if not closing and (brackets := _sometimes(self.brackets, rng)):
                word, closing = brackets[0] + word, brackets[1]
            mark = "" if word.endswith(".") else _sometimes(self.marks, rng)
            if closing and rng.random() < _ENCLOSED_WORDS:
                mark, closing = closing + mark if rng.random() < 0.5 else mark + closing, ""
            is_compound = not mark and self.breaks_words and rng.random() < _COMPOUND
            line += word + mark + ("" if mark.endswith("—") else "-" if is_compound else " ")
        line = line.rstrip()
        is_broken = self.breaks_words and line[-1].isalpha() and rng.random() < _BROKEN
        return line + "-" * is_broken

    def _varied(self, word: str, digits: str, rng: np.random.Generator) -> str:
        kinds = {"number": _NUMBER, "sign": _SIGN, "initial": _INITIAL}
        kinds = {kind: self.citations * each for kind, each in kinds.items()} | {
            "capital": _CAPITAL
        }
        match _sometimes(kinds | {"roman": _ROMAN * (digits == DIGITS)}, rng):
            case "number":
                number = "".join(digits[n] for n in rng.integers(10, size=rng.integers(1, 5)))
                return number + "." * (rng.random() < 0.2)
            case "sign":
                return self.signs[rng.integers(len(self.signs))]
            case "capital":
                return word.capitalize()
            case "initial":
                return f"{word[0].upper() if rng.random() < 0.5 else _abbreviated(word, rng)}."
            case "roman":
                return ("", "X", "XX", "L", "CX")[rng.integers(5)] + ("I", "II", "IV", "VI")[
                    rng.integers(4)
                ]
        return word


def _abbreviated(word: str, rng: np.random.Generator) -> str:
    start = word[: rng.integers(1, 5)]
    return start.capitalize() if rng.random() < 0.5 else start


def _entry(word: str, rng: np.random.Generator) -> str:
    if rng.random() < 0.55:
        return str(rng.integers(1, 10 ** rng.integers(1, 5))) + "." * (rng.random() < 0.15)
    return word.capitalize() if rng.random() < 0.6 else word


def _sometimes(chances: Mapping[str, float], rng: np.random.Generator) -> str:
    """Return one of the keys with its chance, or else an empty string."""
    drawn = rng.random()
    return next((key for key, chance in chances.items() if (drawn := drawn - chance) < 0), "")

"""Parse a search query, and find its terms in a page's text.

Both are folded first, which reduces them to plain lower-case letters with one sign between words.
"""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import regex

from ocrpipe.errors import OcrpipeError

FOLDING_VERSION = 2  # raise it when `fold` changes, so that stored indexes are folded again

_LIGATURES = {"æ": "ae", "œ": "oe", "ꝛ": "r", "ı": "i", "ȷ": "j"}
# Arabic, Persian and Urdu keyboards give different characters for one letter or digit.
_ARABIC_FORMS = {"یىۍې": "ي", "کڪ": "ك", "ةەہۃ": "ه", "ٱ": "ا"}
_PLAIN = str.maketrans(
    _LIGATURES
    | {form: plain for forms, plain in _ARABIC_FORMS.items() for form in forms}
    | {chr(ord(zero) + digit): str(digit) for zero in "٠۰" for digit in range(10)}
    | {"ʼ": " "}  # an apostrophe, which Unicode counts as a letter
)
# Accents and abbreviation bars belong to no one script, unlike Indic vowel signs, which are letters
# here. Scripts that run from the right may leave their vowels out, and stretch a word by tatweel.
_IGNORED = regex.compile(
    r"[\p{Script=Inherited}\p{Format}\u0640\u06e5\u06e6\ufe70-\ufe7f\ufc5e-\ufc63"
    r"[\p{Mark}&&[\p{Arabic}\p{Hebrew}\p{Syriac}\p{Samaritan}\p{Mandaic}]]]",
    regex.VERSION1,
)
_NOT_A_LETTER = regex.compile(r"[^\p{Letter}\p{Mark}\p{Number}\p{Private_Use}\n]")
_LONGEST_QUERY = 1000
_MOST_TERMS = 50
_SHORTEST_FUZZY = 4  # letters: a shorter word is one letter away from too many others
_TERM = regex.compile(r'["“”„]([^"“”]*)["“”]?(\*?)|([^\s"“”„]+)')
# Where a match need not be a whole word: in scripts that have no spaces, in long compounds of
# scripts without capitals, such as Sanskrit, and in any run too long to be one word.
_UNSPACED = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=Complex_Context}]+"
    r"|[\p{Other_Letter}\p{Mark}]{14,}|\S{22,}"
)


class Folded(NamedTuple):
    """Text that `fold` has reduced, with the way back to the original."""

    text: str  # between words a space, or a newline where a line ends
    origins: list[int]  # for each character, its place in the text before folding


def fold(text: str) -> Folded:
    """Return `text` without case, accents, ligatures and punctuation, as a search compares it."""
    folded: list[str] = []
    origins: list[int] = []
    for origin, character in enumerate(text):
        for piece in _fold_character(character):
            if not piece.isspace() or (folded and not folded[-1].isspace()):
                folded.append(piece)
                origins.append(origin)
            elif folded and piece == "\n":  # the line may have ended with a hyphen
                folded[-1] = piece
    return Folded("".join(folded), origins)


def letters_of(text: str) -> str:
    """Return the folded letters of `text` with nothing between the words.

    A word that is broken at a line's end is then whole.
    """
    return "".join("".join(map(_fold_character, text)).split())


@cache
def _fold_character(character: str) -> str:
    # Marks go before case does, since folding the case makes a letter of an iota subscript.
    bare = _bare(_bare(_IGNORED.sub("", character)).casefold())
    return str(_NOT_A_LETTER.sub(" ", bare.translate(_PLAIN)))


def _bare(text: str) -> str:
    return str(_IGNORED.sub("", unicodedata.normalize("NFKD", text)))


@dataclass(frozen=True)
class Term:
    """One folded word of a query, or the words of a quoted phrase."""

    words: tuple[str, ...]
    is_prefix: bool
    is_fuzzy: bool

    @property
    def pieces(self) -> list[str]:
        """Strings of which a page must have at least one among its letters to have this term."""
        letters = "".join(self.words)
        middle = len(letters) // 2
        return [letters[:middle], letters[middle:]] if self.is_fuzzy else [letters]

    def spans(self, text: str) -> list[tuple[int, int]]:
        """Return the (start, stop) of each match in the folded `text`."""
        spans = [found.span() for found in self._whole.finditer(text)]
        if runs := [found.span() for found in _UNSPACED.finditer(text)]:
            for start, stop in (found.span() for found in self._anywhere.finditer(text)):
                if any(start < end and begin < stop for begin, end in runs):
                    spans.append((start, stop))
        return spans

    @cached_property
    def _whole(self) -> "regex.Pattern[str]":
        ending = r"\S*" if self.is_prefix else r"(?!\S)"
        return regex.compile(r"(?<!\S)(?=\S)" + self._pattern(r"[ \n]") + ending)

    @cached_property
    def _anywhere(self) -> "regex.Pattern[str]":
        return regex.compile(self._pattern(r"[ \n]?"), regex.ENHANCEMATCH)

    def _pattern(self, space: str) -> str:
        exact = space.join("\n?".join(map(regex.escape, word)) for word in self.words)
        return f"(?:{exact}){{e<=1}}" if self.is_fuzzy else exact


def parse_query(query: str, fuzzy: bool) -> list[Term]:
    """Split `query` into terms. With `fuzzy`, a long enough term may differ by one letter.

    Only quotation marks and a final * have a meaning. Other signs separate words.
    """
    terms = list(dict.fromkeys(_terms(unicodedata.normalize("NFC", query), fuzzy)))
    if len(query) > _LONGEST_QUERY or len(terms) > _MOST_TERMS:
        raise OcrpipeError(
            f"the query has more than {_LONGEST_QUERY} characters or {_MOST_TERMS} terms. "
            "Search for a part of it."
        )
    return terms


def _terms(query: str, fuzzy: bool) -> Iterator[Term]:
    for phrase, star, word in _TERM.findall(query):
        typed = (phrase + star + word).rstrip()
        if words := tuple(fold(typed).text.split()):
            is_long = sum(map(len, words)) >= _SHORTEST_FUZZY
            yield Term(words, typed.endswith("*"), fuzzy and is_long)

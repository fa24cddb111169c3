"""Reduce text to what a search compares: plain letters, with one sign between words."""

import unicodedata
from functools import cache
from typing import NamedTuple

import regex

_LIGATURES = str.maketrans({"æ": "ae", "œ": "oe", "ꝛ": "r", "ı": "i", "ȷ": "j"})
# Accents and abbreviation bars belong to no one script, unlike vowel signs, which are letters here.
_IGNORED = regex.compile(r"[\p{Script=Inherited}\p{Format}]")
_NOT_A_LETTER = regex.compile(r"[^\p{Letter}\p{Mark}\p{Number}\p{Private_Use}\n]")


class Folded(NamedTuple):
    text: str  # between words a space, or a newline where a line ends
    origins: list[int]  # for each character, its place in the text before folding


def fold(text: str) -> Folded:
    folded: list[str] = []
    origins: list[int] = []
    for origin, character in enumerate(text):
        for piece in _fold_character(character):
            if not piece.isspace() or (folded and not folded[-1].isspace()):
                folded.append(piece)
                origins.append(origin)
            elif folded and piece == "\n":  # after a hyphen, perhaps
                folded[-1] = piece
    return Folded("".join(folded), origins)


def letters_of(text: str) -> str:
    """Without anything between the words, so that a word broken at a line's end is whole."""
    return "".join("".join(map(_fold_character, text)).split())


@cache
def _fold_character(character: str) -> str:
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    return str(_NOT_A_LETTER.sub(" ", _IGNORED.sub("", plain.translate(_LIGATURES))))

"""Divide a word into grapheme clusters in logical order, each with its place on the scan.

A word's glyphs are in printed order, and a vowel sign may be printed before its consonant. Exchange
formats expect that a word is its glyphs joined.
"""

import math
import unicodedata
from collections import defaultdict

import regex

from ocrpipe.page import Box, Glyph, Word
from ocrpipe.scripts.direction import has_right_to_left

_BRACKET = "("  # stands for all the signs that are printed mirrored in right-to-left text


def clusters_of(word: Word, right_to_left: bool) -> list[Glyph]:
    """Return the word's clusters. `right_to_left` is the direction of its line.

    A cluster covers the glyphs that hold its characters. One that no glyph holds takes its
    neighbour's place.
    """
    texts: list[str] = regex.findall(r"\X", word.text)
    is_backward = has_right_to_left(word.text)
    if not (right_to_left or is_backward) and texts == [glyph.text for glyph in word.glyphs]:
        return list(word.glyphs)
    holders = defaultdict(list)  # of each character, from left to right
    for glyph in word.glyphs:
        for character in _characters(glyph.text):
            holders[character].append(glyph)

    def take(character: str) -> Glyph:
        is_forward = unicodedata.bidirectional(character) in ("L", "EN", "AN")
        from_right = not is_forward and (is_backward or (right_to_left and character == _BRACKET))
        return holders[character].pop(-1 if from_right else 0)

    held = [{take(each): None for each in _characters(text) if holders[each]} for text in texts]
    clusters, glyphs = [], next(filter(None, held), dict.fromkeys(word.glyphs))
    for text, own in zip(texts, held, strict=True):
        glyphs = own or glyphs
        confidence = math.prod(glyph.confidence for glyph in glyphs)
        clusters.append(Glyph(text, Box.around(glyph.box for glyph in glyphs), confidence))
    return clusters


def _characters(text: str) -> list[str]:
    decomposed = unicodedata.normalize("NFKD", text)
    return [_BRACKET if unicodedata.mirrored(each) else each for each in decomposed]

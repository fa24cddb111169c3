"""Turn a list of words into lines like a book's, with capitals, figures and punctuation."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ocrpipe.scripts import Script

_WORDS_PER_LINE = 9
# How often a word is followed by each.
_MARKS = {",": 0.06, ".": 0.05, ";": 0.008, ":": 0.003, "?": 0.004, "!": 0.004, "—": 0.003}
_DANDAS = {",": 0.03, " ।": 0.06, " ॥": 0.012, ".": 0.006, ";": 0.006, "?": 0.003, "!": 0.002}
_BRACKETS = {"“”": 0.008, "‘’": 0.006, "()": 0.004, "[]": 0.001}
_SIGNS = "&*/%$£§+=#@"
_FIGURES = {"devanagari": "०१२३४५६७८९"}
_NUMBER, _SIGN, _COMPOUND, _BROKEN = 0.015, 0.002, 0.005, 0.15
_CAPITAL, _HEADING, _LONG_S = 0.07, 0.04, 0.04  # of words; of lines; of lines


def prose(words: list[str], model: str, rng: np.random.Generator) -> Iterator[str]:
    """Yield lines made of `words`, with random punctuation that suits the bundled `model`."""
    marks = _DANDAS if model == "devanagari" else _MARKS
    for first in range(0, len(words), _WORDS_PER_LINE):
        line = ""
        for word in words[first : first + _WORDS_PER_LINE]:
            if rng.random() < _NUMBER:
                word = _number(model, rng)
            elif model == "latin" and rng.random() < _SIGN:
                word = rng.choice(list(_SIGNS))
            elif rng.random() < _CAPITAL or line.endswith((". ", "? ", "! ")):
                word = word.capitalize()
            brackets, mark = _sometimes(_BRACKETS, rng), _sometimes(marks, rng)
            line += brackets[:1] + word.replace("'", "’") + mark + brackets[1:]
            line += "" if mark == "—" else "-" if not mark and rng.random() < _COMPOUND else " "
        line = line.rstrip()
        if line[-1].isalpha() and rng.random() < _BROKEN:
            line += "-"
        if rng.random() < _HEADING:
            line = line.upper()
        elif rng.random() < _LONG_S:
            line = re.sub("s(?=[a-z])", "ſ", line)
        yield line


def with_common_units(words: list[str], script: Script, most: int) -> list[str]:
    """Return the words that need only the `most` commonest units, and none seen under 5 times."""
    spelled = {word: script.to_units(word) for word in set(words)}
    counts = Counter(unit for word in words for unit in spelled[word])
    common = {unit for unit, count in counts.most_common(most) if count > 4}
    return [word for word in words if common.issuperset(spelled[word])]


def _number(model: str, rng: np.random.Generator) -> str:
    figures = _FIGURES[model] if model in _FIGURES and rng.random() < 0.7 else "0123456789"
    return "".join(rng.choice(list(figures), rng.integers(1, 5)))


def _sometimes(chances: dict[str, float], rng: np.random.Generator) -> str:
    """Return one of the keys with its chance, or else an empty string."""
    return [*chances, ""][np.searchsorted(np.cumsum(list(chances.values())), rng.random())]

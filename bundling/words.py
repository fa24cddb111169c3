"""Draw a language's words at random, about as often as books would use them.

The lists are those that Tesseract publishes under the Apache licence. Most are sorted by frequency.
The others come out of Debian's language files, and there a word's length stands for its rarity.
"""

import subprocess
import unicodedata
from collections import Counter
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import regex

from bundling.pretraining.sources import cloned_file
from ocrpipe.runtime.arrays import Floats

REPOSITORY, _COMMIT = "tesseract-ocr/langdata", "bc528bf11370d6e469190a96e846b71c741425ba"
_TESSDATA = Path("/usr/share/tesseract-ocr/5/tessdata")
_LATIN = "[A-ZÀ-ÖØ-Þ]?[a-zß-öø-ÿœ]+('[a-zà-ÿ]+)?|I|A"
_CYRILLIC = "[А-ЯЄІЇ]?[а-яёєіїґ]+"
_SPELLINGS = {
    **dict.fromkeys(("eng", "fra", "deu", "ita", "spa", "por", "nld"), _LATIN),
    **dict.fromkeys(("grc", "ell"), r"(?V1)[\p{Greek}&&\p{Lu}]?[\p{Greek}&&\p{Ll}]+'?"),
    **dict.fromkeys(("rus", "ukr", "bul"), _CYRILLIC),
    **dict.fromkeys(("hin", "san"), "[अ-ह][\u0901-\u094d]*"),
    "ara": "[ء-غف-ي]+",
    "fas": "[ء-غف-ويپچژکگی]+(\u200c[ء-غف-وپچژکگی]+)?",
    "tam": "[ஃ-ஹ][ஃ-\u0bcd]*",
    "tel": "[అ-హ][\u0c01-\u0c4d]*",
    "kan": "[ಅ-ಹ][\u0c82-\u0ccd]*",
}
_IN_PAIRS = ("grc", "ukr", "san")  # their sorted lists are of pairs of words
_UNSORTED = {"rus": 1.0, "nld": 1.0, "san": 0.65, "grc": 0.2}  # shares of the words drawn
_COMMONEST = {
    "rus": """и в не на с что а по он к как я это из но его у за от о все так же то она было для мы
    бы они был при до только или уже вы если когда их еще ее меня мне нет вот была были даже себя
    под без после где тем чем всех может быть есть время года день дело который которые этого""",
    "nld": "de van het een en in is dat op te zijn met voor niet aan er die ook als bij ik hij zij",
}
_COMMONEST_SHARE, _USUAL_LENGTH = 0.35, 6
_ZIPF = 0.92  # a little under the law's exponent, so that rare letters are seen too


def draw_words(language: str, count: int, clones: Path, rng: np.random.Generator) -> list[str]:
    """Return random words of a language, which is named by Tesseract's code for it."""
    words, thresholds = _vocabulary(language, clones)
    return [words[pick] for pick in np.searchsorted(thresholds, rng.random(count))]


@cache
def _vocabulary(language: str, clones: Path) -> tuple[list[str], Floats]:
    """Return the words, and the running sum of their chances."""
    unsorted, parts = _UNSORTED.get(language, 0.0), []
    if language in _COMMONEST:
        unsorted -= _COMMONEST_SHARE
        parts.append(_by_rank(_COMMONEST[language].split(), 1 - unsorted))
    elif unsorted < 1:
        name = f"{language}/{language}.{'word.bigrams' if language in _IN_PAIRS else 'wordlist'}"
        listed = cloned_file(clones, REPOSITORY, _COMMIT, name).decode()
        parts.append(_by_rank(_well_spelled(listed, language), 1 - unsorted))
    if unsorted:
        parts.append(_by_length(_well_spelled(_installed_list(language), language), unsorted))
    chances = np.concatenate([own for _, own in parts])
    return [word for own, _ in parts for word in own], chances.cumsum()[:-1]


def _well_spelled(listed: str, language: str) -> list[str]:
    if language == "fas":  # the list mixes in Arabic's forms of two letters
        listed = listed.translate(str.maketrans("يك", "یک"))
    words = unicodedata.normalize("NFC", listed.replace("᾿", "'").replace("’", "'")).split()
    return list(filter(regex.compile(_SPELLINGS[language]).fullmatch, words))


def _by_rank(words: list[str], share: float) -> tuple[list[str], Floats]:
    chances = (np.arange(len(words)) + 3.0) ** -_ZIPF
    return words, share * chances / chances.sum()


def _by_length(words: list[str], share: float) -> tuple[list[str], Floats]:
    words = [word for word in words if len(word) > 2 and not word.istitle()]
    counts, lengths = Counter(map(len, words)), np.array([len(word) for word in words])
    chances = lengths**4 * np.exp(-4 * lengths / _USUAL_LENGTH) / [counts[n] + 500 for n in lengths]
    return words, share * chances / chances.sum()


def _installed_list(language: str) -> str:
    with TemporaryDirectory() as folder:
        for command in (
            ["combine_tessdata", "-u", str(_TESSDATA / f"{language}.traineddata"), "part."],
            ["dawg2wordlist", "part.lstm-unicharset", "part.lstm-word-dawg", "words"],
        ):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "words").read_text(encoding="utf-8")

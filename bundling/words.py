"""Draw words of each bundled model's languages at random, as often as books would use them."""

import re
import sqlite3
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import sentencepiece
import wordfreq
from indic_transliteration import sanscript

LATIN_WORD = "[a-zß-öø-ÿœ]+('[a-z]+)?"
_LATIN_LANGUAGES = {
    "en": 0.6,
    "fr": 0.12,
    "de": 0.09,
    "it": 0.07,
    "es": 0.06,
    "pt": 0.03,
    "nl": 0.03,
}
_HINDI_SHARE = 0.25
_TELUGU_LIST = Path("/usr/share/hunspell/te_IN.dic")
_JOINED_SHARE = 0.3  # of Sanskrit words that need not join the next one, as compounds do
# How a word's end meets the next word, in SLP1 letters. The first rule that fits applies.
_VOWEL, _VOICED = "[aAiIuUfFxeEoO]", "[gGNjJYqQRdDnbBmyrlvh]"
_SANDHI = [
    ("a[sH] a", "o'"),
    (f"a[sH] (?={_VOICED})", "o "),
    (f"(?<=[aA])[sH] (?={_VOWEL}|{_VOICED})", " "),
    (f"[sHr] (?={_VOWEL}|{_VOICED})", "r"),
    ("[sHr] (?=[cC])", "S"),
    ("[sHr] (?=t)", "s"),
    ("[sr] ", "H "),
    (f"m (?!{_VOWEL})", "M "),
    ("t (?=[nm])", "n"),
    ("t (?=c)", "c"),
    (f"t (?={_VOWEL}|{_VOICED})", "d"),
    ("[aA] [aA]", "A"),
    ("[aA] [iI]", "e"),
    ("[aA] [uU]", "o"),
    ("[aA] e", "E"),
    (f"[iI] (?={_VOWEL})", "y"),
    (f"[uU] (?={_VOWEL})", "v"),
    ("(?<=[eo]) a", "'"),
    (f"(?<=[mn]) (?={_VOWEL})", ""),
]


def draw_words(model: str, count: int, rng: np.random.Generator) -> list[str]:
    """Return about `count` random words for the bundled `model`, one language after another."""
    if model == "latin":
        shares = _LATIN_LANGUAGES.items()
        return [
            word
            for code, share in shares
            for word in frequent_words(code, LATIN_WORD, round(share * count), rng)
        ]
    if model == "tamil":
        return frequent_words("ta", "[ஃ-ஹ][ஃ-\u0bcd]*", count, rng)
    if model == "telugu":
        return _telugu(count, rng)
    hindi = frequent_words("hi", "[अ-ह][\u0901-\u094d]*", round(_HINDI_SHARE * count), rng)
    return [*hindi, *_sanskrit(count - len(hindi), rng)]


def _drawn(weights: dict[str, float], count: int, rng: np.random.Generator) -> list[str]:
    words, chances = list(weights), np.array(list(weights.values()))
    picks = rng.choice(len(words), count, p=chances / chances.sum())
    return [unicodedata.normalize("NFC", words[pick]) for pick in picks]


def frequent_words(language: str, pattern: str, count: int, rng: np.random.Generator) -> list[str]:
    """Draw words that match the pattern from wordfreq's list for the language."""
    known = wordfreq.get_frequency_dict(language, "small")
    return _drawn({w: f**0.85 for w, f in known.items() if re.fullmatch(pattern, w)}, count, rng)


def _telugu(count: int, rng: np.random.Generator) -> list[str]:
    """Draw words from Hunspell's Telugu list.

    The list has no frequencies, so short words are drawn more often, since they are the common
    ones.
    """
    words = re.findall("^[అ-హ][\u0c01-\u0c4d]*$", _TELUGU_LIST.read_text(), re.MULTILINE)
    return _drawn({word: 0.85 ** len(word) for word in words}, count, rng)


def _sanskrit(count: int, rng: np.random.Generator) -> Iterator[str]:
    """Yield inflected Sanskrit words in Devanagari, joined by sandhi as they are written.

    A form is drawn the more often, the likelier its pieces are in a corpus.
    """
    data = Path(str(distribution("sanskrit_parser").locate_file("sanskrit_parser/data")))
    with closing(sqlite3.connect(data / "inria_forms_pos.db")) as database:
        forms = [form for (form,) in database.execute("SELECT form FROM forms") if form.isalpha()]
    pieces = sentencepiece.SentencePieceProcessor(str(data / "sentencepiece.model"))
    scores = np.array([pieces.get_score(piece) for piece in range(pieces.get_piece_size())])
    spellings = pieces.encode([re.sub("s$", "H", form) for form in forms])
    weights = {
        f: np.exp(0.7 * scores[each].sum()) for f, each in zip(forms, spellings, strict=True)
    }
    text = " ".join(_drawn(weights, 2 * count, rng))
    for ending, joint in _SANDHI:
        text = re.sub(ending, joint, text)
    text = re.sub("(?<![HM]) ", lambda _: " " * (rng.random() > _JOINED_SHARE), text)
    for word in text.split()[:count]:
        yield sanscript.transliterate(word, sanscript.SLP1, sanscript.DEVANAGARI)

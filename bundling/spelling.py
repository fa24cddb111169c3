"""Respell today's words as older books print them."""

import re

import numpy as np

# The roots and endings that had yat, by the part of a word that shows them best.
_WITH_YAT = """бѣг бѣд бѣж бѣл вмѣст вѣд вѣк вѣн вѣр вѣс вѣт вѣч вѣш гнѣв грѣх дѣв дѣд дѣй дѣл дѣя
звѣ здѣсь крѣп лѣв лѣс лѣт лѣч мѣн мѣр мѣс мѣт мѣч мѣш нѣкот нѣмец нѣск плѣн рѣд рѣз рѣк рѣч рѣш свѣ
слѣд слѣп смѣ спѣ стрѣл стѣн сѣв тѣл тѣс хлѣб цѣл цѣн цѣп ѣзд ѣха"""
_YAT = {root.replace("ѣ", "е"): root for root in _WITH_YAT.split()}
_YAT_ROOT = re.compile("|".join(_YAT))
_BEFORE_1918 = (
    ("ё", "е"),
    ("(?<=..[^еч])ого$", "аго"),
    ("(?<=..[шщ])его$", "аго"),
    ("^(бе|ра|во|и)с(?=с)", r"\1з"),
    ("(?<=.[^ач])ее$", "ѣе"),
    ("е(?=ть$|л[аои]$|йш)", "ѣ"),
    ("(?<=^т)е(?=[мх]?$)|(?<=^ч)е(?=м$)|(?<=^вс)е(?=[мх])|(?<=^н)е(?=т$)|(?<=^мн)е$", "ѣ"),
    ("(?<=..[бвгдклмнпрстф])е$|(?<=^гд)е$", "ѣ"),
    ("и(?=[аеийоуыэюяѣ])", "і"),
    ("(?<=[бвгджзклмнпрстфхцчшщ])$", "ъ"),
)
_FEMININE, _FITA, _IZHITSA = 0.5, 0.2, 0.01  # of plural adjectives; of f; of i
_VOWEL_SIGNS = "\u064e" * 5 + "\u064f\u0650\u0650\u0651\u0651\u0652\u0652"
_NUNATION = "\u064b\u064c\u064d"
_JOINS_NEXT, _STRETCHED = "بتثجحخسشصضطظعغفقكمنهيپچکگی", 0.015


def with_long_s(word: str) -> str:
    """Write a long s wherever one would not end the word, or plainly end a part of it."""
    return re.sub("s(?=[aeiouyäöüéècpstſ])", "ſ", word)


def before_1918(word: str, rng: np.random.Generator) -> str:
    """Return a Russian word in about its old spelling. Rules cannot place every yat."""
    word = _YAT_ROOT.sub(lambda found: _YAT[found[0]], word)
    if rng.random() < _FEMININE:
        word = re.sub("(?<=..[ыи])е$", "я", word)
    for pattern, old in _BEFORE_1918:
        word = re.sub(pattern, old, word)
    word = word.replace("ф", "ѳ") if rng.random() < _FITA else word
    return word.replace("и", "ѵ", 1) if rng.random() < _IZHITSA else word


def with_vowel_signs(word: str, share: float, rng: np.random.Generator) -> str:
    """Put random vowel signs on that share of an Arabic word's letters, and stretch a few."""
    letters = []
    for index, letter in enumerate(word):
        is_last = index == len(word) - 1
        if letter == "ا" and is_last and rng.random() < 0.2:
            letter += _NUNATION[0]
        elif letter.isalpha() and letter not in "اآى" and rng.random() < share:
            signs = _VOWEL_SIGNS + _NUNATION * is_last
            letter += signs[rng.integers(len(signs))]
        can_stretch = letter[0] in _JOINS_NEXT and word[index + 1 : index + 2].isalpha()
        letters.append(letter + "ـ" * (can_stretch and rng.random() < _STRETCHED))
    return "".join(letters)

"""Bring the sources' transcriptions to the one convention that docs/models.md describes."""

import re
import unicodedata

_STRUCK_OUT = re.compile("⟦[^⟦⟧]*⟧|<>|>[^<>]*<")
_EDITORIAL = re.compile(r"[\[\]{}⟦⟧<>|\\‸⎀]")  # around letters that are not on the page
_MARKUP = re.compile(r"\^|_(?=\S)")  # before raised letters and underlined words
_PRIVATE_SIGN = re.compile("(?![\uf158\uf1ac])[\ue000-\uf8ff]")  # the sources disagree on these
_RAISED = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_PLAIN = {
    "s": "ſ",
    "d": "ꝺ",
    "r": "ꝛ",
    "i": "ı",
    "a": "ɑ",
    "'": "‘’",
    '"': "“”„",
    "-": "¬‐⸗–—_",
    "⁊": "\uf158",
    "¶": "⁋",
    "\u0303": "\u0304\u0305",
}
_TO_PLAIN = str.maketrans(
    {sign: plain for plain, signs in _PLAIN.items() for sign in signs}
    | {letter: unicodedata.normalize("NFKC", letter) for letter in _RAISED}
)
_IN_PRINT = {
    "'": "‘’",
    '"': "“”",
    "-": "¬‐⸗_",
    "—": "–",
    "\u0308": "\u0364",
    "": "ـ" + "".join(map(chr, range(0x64B, 0x653))),  # Arabic's stretches and vowel signs
}
_TO_PRINT = str.maketrans({sign: plain for plain, signs in _IN_PRINT.items() for sign in signs})


def in_print_convention(text: str) -> str:
    """Return a printed line as the bundled models for print write it."""
    return unicodedata.normalize("NFC", text.translate(_TO_PRINT))


def as_shown(text: str) -> str | None:
    """Return a transcription without its markup, or None if it is not what the page shows."""
    text = _MARKUP.sub("", _STRUCK_OUT.sub(" ", text.replace("&amp;", "&")))
    return None if _EDITORIAL.search(text) else text


def in_convention(typed: str) -> str | None:
    """Return the line as the models for handwriting write it, if it is what the page shows."""
    if (text := as_shown(typed)) is None:
        return None
    if _PRIVATE_SIGN.search(text):
        return None
    text = re.sub("^¬", "", unicodedata.normalize("NFD", text)).translate(_TO_PLAIN)
    text = re.sub(r"(?<=\w)=$", "-", " ".join(text.split()))  # a double hyphen
    return unicodedata.normalize("NFC", text)

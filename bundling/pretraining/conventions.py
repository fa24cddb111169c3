"""Bring the sources' transcriptions to the one convention that docs/models.md describes."""

import re
import unicodedata

_STRUCK_OUT = re.compile("⟦[^⟦⟧]*⟧|<>|>[^<>]*<")
_EDITORIAL = re.compile(r"[\[\]{}⟦⟧<>|\\‸⎀]")  # around letters that are not on the page
_MARKUP = re.compile(r"\^|_(?=\S)")  # before raised letters and underlined words
_RAISED = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_PLAIN = {
    "s": "ſ",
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


def in_convention(text: str) -> str | None:
    """Return the line as the bundled models write it, or None if it is not what the page shows."""
    text = _MARKUP.sub("", _STRUCK_OUT.sub(" ", text))
    if _EDITORIAL.search(text):
        return None
    text = re.sub("^¬", "", unicodedata.normalize("NFD", text)).translate(_TO_PLAIN)
    text = re.sub(r"(?<=\w)=$", "-", " ".join(text.split()))  # a double hyphen
    return unicodedata.normalize("NFC", text)

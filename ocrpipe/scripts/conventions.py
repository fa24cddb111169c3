"""The signs that typists choose between at will, such as straight and curly quotation marks.

A difference in these counts as no error, and does not lower a glyph's confidence.
"""

import re
import unicodedata

# Each key is the plain form that stands for the signs in its value.
_VARIANTS = {
    "'": "‘’",
    '"': "“”",
    "-": "¬\u2010",
    "।": "|",
    "।।": "॥",
    "\u0303": "\u0304\u0305",
    "": "\u200c\u200d",
}
PLAIN = {ord(sign): plain for plain, signs in _VARIANTS.items() for sign in signs}
CLOSING = ",.;:!?।"  # some put a space before these

# Direction marks and the like have no shape. Joiners choose a shape only in the Indic scripts.
_INVISIBLE = re.compile(
    "[\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
    "|(?<![\u0900-\u1cff])[\u200c\u200d]+"
)
# Hebrew and Arabic presentation forms, but for whole phrases that are printed as one sign.
_PRESENTATION_FORM = re.compile("[\ufb1d-\ufdf9\ufdfc\ufe70-\ufefc]")


def as_printed(text: str) -> str:
    """Return `text` in NFC, without invisible marks, and with letters for presentation forms."""
    text = _PRESENTATION_FORM.sub(lambda form: unicodedata.normalize("NFKC", form[0]).strip(), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))

"""The signs that typists choose between at will, such as straight and curly quotation marks.

A difference in these counts as no error, and does not lower a glyph's confidence.
"""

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

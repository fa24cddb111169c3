"""What typists choose at will. A difference in these is no error, and no cause for doubt."""

# By the form that stands for them.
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

"""Print messages on standard error, so that standard output holds only results."""

import re
import sys
from collections.abc import Callable

from ocrpipe.runtime.listeners import report_message

Say = Callable[[str], None]

# What a terminal would obey, what reorders the text around it, and what XML cannot hold.
UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_UNDECODED_BYTES = range(0xDC80, 0xDD00)


def say(message: object) -> None:
    """Print `message` safely on standard error, and pass it to the progress listener, if any."""
    print(text := printable(str(message), keep="\n"), file=sys.stderr, flush=True)
    report_message(text)


def printable(text: str, keep: str = "") -> str:
    """Return `text` with control characters and undecodable file-name bytes written as escapes.

    The characters in `keep` are left as they are.
    """

    def spell(found: re.Match[str]) -> str:
        code = ord(found[0])
        if found[0] in keep:
            return found[0]
        if code < 0x100 or code in _UNDECODED_BYTES:
            return f"\\x{code & 0xFF:02x}"
        return f"\\u{code:04x}"

    return UNPRINTABLE.sub(spell, text)

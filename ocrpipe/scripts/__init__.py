"""Convert Unicode text to units in the order in which they are printed, and back.

Each writing system that needs its own rules has a subclass of `Script`.
"""

import unicodedata
from collections import Counter

from ocrpipe.page import runs_right_to_left
from ocrpipe.scripts.devanagari import Devanagari
from ocrpipe.scripts.script import SPACE, RightToLeft, Script
from ocrpipe.scripts.subscripts import Kannada, Telugu
from ocrpipe.scripts.tamil import Tamil

__all__ = ["SCRIPTS", "SPACE", "Script", "detect_script", "script_name"]

SCRIPTS = {
    script.name: script
    for script in (Script(), Tamil(), Devanagari(), Telugu(), Kannada(), RightToLeft())
}


def detect_script(text: str) -> Script:
    """Return the `Script` for most of the letters of `text`, or the generic one."""
    if runs_right_to_left(text):
        return SCRIPTS["right-to-left"]
    return SCRIPTS.get(script_name(text), SCRIPTS["generic"])


def script_name(text: str) -> str:
    """Return Unicode's name, in lower case, for the script of most of the letters of `text`."""
    letters = filter(str.isalpha, text)
    names = Counter(unicodedata.name(letter, "?").split()[0].lower() for letter in letters)
    return max(names, key=lambda name: names[name], default="")

"""Unicode text to glyph units in visual order, and back. One file a writing system."""

import unicodedata
from collections import Counter

from ocrpipe.errors import TruthError
from ocrpipe.scripts.devanagari import Devanagari
from ocrpipe.scripts.script import SPACE, Script
from ocrpipe.scripts.subscripts import Kannada, Telugu
from ocrpipe.scripts.tamil import Tamil

__all__ = ["SCRIPTS", "SPACE", "Script", "detect_script", "script_name"]

SCRIPTS = {script.name: script for script in (Script(), Tamil(), Devanagari(), Telugu(), Kannada())}


def detect_script(text: str) -> Script:
    """The script of most of the letters."""
    letters = [character for character in text if character.isalpha()]
    backward = sum(unicodedata.bidirectional(letter) in ("R", "AL") for letter in letters)
    if 2 * backward > len(letters):
        raise TruthError(
            "the transcriptions run from right to left, and ocrpipe reads only from left to "
            "right. Use another engine for this script."
        )
    return SCRIPTS.get(script_name(text), SCRIPTS["generic"])


def script_name(text: str) -> str:
    """Unicode's name, in lower case, for the script of most of the letters."""
    letters = filter(str.isalpha, text)
    names = Counter(unicodedata.name(letter, "?").split()[0].lower() for letter in letters)
    return max(names, key=lambda name: names[name], default="")

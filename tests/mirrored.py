"""A stand-in for a right-to-left book: Latin print, whose letters are given Hebrew names."""

from dataclasses import replace

import numpy as np

from ocrpipe import load_model
from ocrpipe.scripts import SCRIPTS
from tests.drawing import PROSE, Canvas

BACKWARD = SCRIPTS["right-to-left"]
HEBREW = {ord(letter): 0x5D0 + n for n, letter in enumerate("abcdefghijklmnopqrstuvwxyz")}


def hebrew_model():
    latin = load_model("latin")
    script = BACKWARD.sized(latin.script.spread, latin.script.widest)
    return replace(latin, script=script, units=tuple(u.translate(HEBREW) for u in latin.units))


def typed(printed):
    """Return the logical text of a line that was drawn as `printed`."""
    return BACKWARD.to_text([*printed.translate(HEBREW)])


LEFT, RIGHT = ([line.lower() for line in own] for own in (PROSE, PROSE[::-1]))


def two_columns():
    canvas = Canvas(1700, 560)
    canvas.prose(80, 100, LEFT)
    canvas.prose(900, 100, RIGHT)
    return canvas


def grey_of(canvas):
    return np.array(canvas.image.convert("L"))

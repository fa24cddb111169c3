"""Small synthetic scans with known geometry."""

from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
WORDS = "the quick brown fox jumps over a lazy dog"


def draw_page(lines, size=30, pitch=52, shape=(700, 900)):
    image = Image.new("L", shape[::-1], 235)
    for number, text in enumerate(lines):
        ImageDraw.Draw(image).text(
            (90, 90 + number * pitch), text, 20, ImageFont.load_default(size)
        )
    return np.array(image)


PROSE = [
    "The ferry left the north bank at seven, and the",
    "keeper wrote down who had crossed with what",
    "goods. In winter the book was kept by the stove,",
    "where the ink would not freeze, and some pages",
    "still show the marks of the kettle. Nobody paid",
    "in the week of the flood, when the boat carried",
    "sheep and bedding from the lower farms, and",
    "came home each night with nothing but mud.",
]
LEDGER = [
    ["Barley for the mill", "Monday", "14"],
    ["Two horses and a cart", "Tuesday", "275"],
    ["Wool", "Friday", "57"],
    ["The doctor and his bag", "Sunday", "86"],
    ["Salt and rope", "Monday", "392"],
]


class Canvas:
    """A page to write on. Positions are those of a line's left end and baseline."""

    def __init__(self, width=1100, height=760, paper="white"):
        self.image = Image.new("RGB", (width, height), paper)
        self.draw = ImageDraw.Draw(self.image)

    def write(self, text, x, y, size=30, anchor="ls", fill="black", **style):
        font = ImageFont.load_default(size)
        self.draw.text((x, y), text, fill, font, anchor, **style)
        return self.draw.textbbox((x, y), text, font, anchor)

    def prose(self, x=200, y=280, lines=PROSE):
        return [self.write(text, x, y + 50 * row) for row, text in enumerate(lines)]

    def table(self, rows=LEDGER, lefts=(120, 560, 820), y=300, ruled=False):
        for number, row in enumerate(rows):
            for text, left in zip(row, lefts, strict=True):
                self.write(text, left, y + 56 * number)
        top, bottom, right = y - 38, y - 38 + 56 * len(rows), lefts[-1] + 130
        for x in [*(left - 18 for left in lefts), right] if ruled else ():
            self.draw.line((x, top, x, bottom), "black", 2)
        for level in range(top, bottom + 1, 56) if ruled else ():
            self.draw.line((lefts[0] - 18, level, right, level), "black", 2)
        return self


def printed(lines, font="DejaVuSerif.ttf"):
    image = Image.new("L", (1100, 120 + 56 * len(lines)), 240)
    face = ImageFont.truetype(FONTS / font, 32, layout_engine=ImageFont.Layout.BASIC)
    for row, line in enumerate(lines):
        ImageDraw.Draw(image).text((70, 60 + 56 * row), line, 20, face)
    return np.array(image)


def unknown_script(first):
    """A page of random words, in the alphabet that starts with that letter."""
    rng = np.random.default_rng(0)
    words = ["".join(chr(ord(first) + n) for n in rng.integers(27, size=5)) for _ in range(56)]
    lines = [" ".join(words[row::8]) for row in range(8)]
    return printed(lines, "DejaVuSans.ttf")

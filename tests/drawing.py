"""Small synthetic scans with known geometry."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

WORDS = "the quick brown fox jumps over a lazy dog"


def draw_page(lines, size=30, pitch=52, shape=(700, 900)):
    image = Image.new("L", shape[::-1], 235)
    for number, text in enumerate(lines):
        ImageDraw.Draw(image).text(
            (90, 90 + number * pitch), text, 20, ImageFont.load_default(size)
        )
    return np.array(image)

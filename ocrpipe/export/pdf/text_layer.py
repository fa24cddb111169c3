"""Write a page's words as invisible text over their ink."""

import numpy as np
from pikepdf import Name

from ocrpipe.export.pdf.font import ADVANCE, ASCENT, InvisibleFont
from ocrpipe.export.pdf.printed_text import printed_words
from ocrpipe.page import Line, Page, Word, runs_right_to_left
from ocrpipe.runtime.arrays import Floats

_INVISIBLE = 3  # a text rendering mode
_LEAST_SPACE = 0.15  # of the font's size: readers join words that are closer
# In the same unit: how far words may stand from their line's level and still be one line to
# Poppler, and how far they may be moved from their ink to achieve that.
_SAME_LINE, _MOST_SHIFT = 0.22, 0.3


def text_layer(page: Page, font: InvisibleFont, name: Name, to_page: Floats) -> bytes:
    """Return the PDF content that sets the words of `page` invisibly in the font called `name`.

    `to_page` is the (3, 3) map to the PDF's page from shares of the scan's width and height.
    """
    to_page = to_page @ np.diag([1 / page.width, 1 / page.height, 1])
    right_to_left = runs_right_to_left(" ".join(line.text for line in page.lines))
    words = (
        each for line in page.lines for each in _words(line, right_to_left, font, name, to_page)
    )
    return "\n".join(["q BT", f"{_INVISIBLE} Tr", *words, "ET Q"]).encode()


def matrix_operands(matrix: Floats) -> str:
    """Return an affine map as the six numbers that PDF's cm and Tm operators take."""
    return " ".join(f"{value:.5f}" for value in matrix[:2].T.ravel())


def _words(
    line: Line, right_to_left: bool, font: InvisibleFont, name: Name, to_page: Floats
) -> list[str]:
    """Return the PDF operators that set the words of one line, on a page of that direction.

    Each word is set level even on a skewed line, since Poppler cuts sloping words to pieces.
    """
    baseline = _mapped(np.array(line.baseline), to_page)
    across, up = baseline[-1] - baseline[0]
    angle = round(np.arctan2(up, across) / (np.pi / 2)) * np.pi / 2
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).round()
    corners = [_mapped(_corners(word), to_page) @ axes.T for word in line.words]
    texts, order = printed_words(line.text, right_to_left), list(range(len(corners)))
    if texts is None or len(texts) != len(corners):
        texts = [word.text for word in line.words]
    else:
        order = np.argsort([each[:, 0].mean() for each in corners]).argsort().tolist()
        corners = _as_printed(corners)
    starts, _ = np.array([each.min(axis=0) for each in corners]).T
    stops, tops = np.array([each.max(axis=0) for each in corners]).T
    levels = np.interp((starts + stops) / 2, *(baseline @ axes.T).T)
    size = max(float(np.percentile(tops - levels, 75)) / ASCENT, 1.0)
    if np.ptp(levels) / 2 <= (_SAME_LINE + _MOST_SHIFT) * size:
        middle = (levels.min() + levels.max()) / 2
        levels = levels.clip(middle - _SAME_LINE * size, middle + _SAME_LINE * size)
    stops[:-1] = np.minimum(stops[:-1], starts[1:] - _LEAST_SPACE * size)
    shown = [f"{name} {size:.2f} Tf"]
    for at in order:
        stretch = 100 * max(stops[at] - starts[at], 0.1 * size) / (len(texts[at]) * ADVANCE * size)
        text = font.encode(texts[at] + " " * (at < len(texts) - 1))
        origin = np.array([starts[at], levels[at]]) @ axes
        place = matrix_operands(np.column_stack([*axes, origin]))
        shown.append(f"{place} Tm {stretch:.2f} Tz {text} Tj")
    return shown


def _as_printed(words: list[Floats]) -> list[Floats]:
    """Group the corners of a line's glyphs into as many words again, from left to right.

    Among right-to-left words, the comma of "New York," is printed beside "New". Such a line has
    more changes of word than spaces, and the spaces are the widest of them.
    """
    glyphs = np.concatenate(words).reshape(-1, 4, 2)
    owners = np.repeat(np.arange(len(words)), [len(each) // 4 for each in words])
    from_left = np.argsort(glyphs[..., 0].mean(axis=1), kind="stable")
    glyphs, changes = glyphs[from_left], np.flatnonzero(np.diff(owners[from_left]))
    gaps = glyphs[changes + 1, :, 0].min(axis=1) - glyphs[changes, :, 0].max(axis=1)
    spaces = np.sort(changes[np.argsort(-gaps)[: len(words) - 1]])
    return [each.reshape(-1, 2) for each in np.split(glyphs, spaces + 1)]


def _corners(word: Word) -> Floats:
    return np.array([glyph.box for glyph in word.glyphs])[:, [0, 1, 2, 1, 0, 3, 2, 3]].reshape(
        -1, 2
    )


def _mapped(points: Floats, matrix: Floats) -> Floats:
    mapped: Floats = points @ matrix[:2, :2].T + matrix[:2, 2]
    return mapped

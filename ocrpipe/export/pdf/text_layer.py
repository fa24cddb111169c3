"""Write a page's words as invisible text, and remove such text left by an earlier reading."""

import numpy as np
import pikepdf
from pikepdf import Name

from ocrpipe.export.pdf.font import ADVANCE, ASCENT, InvisibleFont
from ocrpipe.page import Line, Page, Word
from ocrpipe.runtime.arrays import Floats

_INVISIBLE = 3  # a text rendering mode
_SHOWS_TEXT = {"Tj", "TJ", "'", '"'}
_LEAST_SPACE = 0.15  # of the font's size: readers join words that are closer
# In the same unit: how far words may stand from their line's level and still be one line to
# Poppler, and how far they may be moved from their ink to achieve that.
_SAME_LINE, _MOST_SHIFT = 0.22, 0.3


def text_layer(page: Page, font: InvisibleFont, name: Name, to_page: Floats) -> bytes:
    """Return the PDF content that sets the words of `page` invisibly in the font called `name`.

    `to_page` is the (3, 3) map to the PDF's page from shares of the scan's width and height.
    """
    to_page = to_page @ np.diag([1 / page.width, 1 / page.height, 1])
    words = (each for line in page.lines for each in _words(line, font, name, to_page))
    return "\n".join(["q BT", f"{_INVISIBLE} Tr", *words, "ET Q"]).encode()


def matrix_operands(matrix: Floats) -> str:
    """Return an affine map as the six numbers that PDF's cm and Tm operators take."""
    return " ".join(f"{value:.5f}" for value in matrix[:2].T.ravel())


def remove_invisible_text(page: pikepdf.Page) -> None:
    """Remove a page's invisible text, or else each word would be found twice.

    OCR programs put such text on the page itself, or in a form on it.
    """
    if (content := _without_invisible_text(page)) is not None:
        page.contents_coalesce()
        page.Contents.write(content)
    for form in page.resources.get(Name.XObject, pikepdf.Dictionary()).values():
        is_form = isinstance(form, pikepdf.Stream) and form.get(Name.Subtype) == Name.Form
        if is_form and (content := _without_invisible_text(form)) is not None:
            form.write(content)


def _without_invisible_text(holder: pikepdf.Page | pikepdf.Object) -> bytes | None:
    modes, kept, steps = [0], [], pikepdf.parse_content_stream(holder)
    for step in steps:
        operator = str(step.operator)
        if operator == "q":
            modes.append(modes[-1])
        elif operator == "Q" and len(modes) > 1:
            modes.pop()
        elif operator == "Tr" and step.operands:
            modes[-1] = step.operands[0] == _INVISIBLE
        if not (modes[-1] and operator in _SHOWS_TEXT):
            kept.append(step)
    return pikepdf.unparse_content_stream(kept) if len(kept) < len(steps) else None


def _words(line: Line, font: InvisibleFont, name: Name, to_page: Floats) -> list[str]:
    """Return the PDF operators that set the words of one line.

    Each word is set level even on a skewed line, since Poppler cuts sloping words to pieces.
    """
    baseline = _mapped(np.array(line.baseline), to_page)
    across, up = baseline[-1] - baseline[0]
    angle = round(np.arctan2(up, across) / (np.pi / 2)) * np.pi / 2
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).round()
    corners = [_mapped(_corners(word), to_page) @ axes.T for word in line.words]
    starts, _ = np.array([each.min(axis=0) for each in corners]).T
    stops, tops = np.array([each.max(axis=0) for each in corners]).T
    levels = np.interp((starts + stops) / 2, *(baseline @ axes.T).T)
    size = max(float(np.percentile(tops - levels, 75)) / ASCENT, 1.0)
    if np.ptp(levels) / 2 <= (_SAME_LINE + _MOST_SHIFT) * size:
        middle = (levels.min() + levels.max()) / 2
        levels = levels.clip(middle - _SAME_LINE * size, middle + _SAME_LINE * size)
    stops[:-1] = np.minimum(stops[:-1], starts[1:] - _LEAST_SPACE * size)
    shown = [f"{name} {size:.2f} Tf"]
    for word, start, stop, level in zip(line.words, starts, stops, levels, strict=True):
        stretch = 100 * max(stop - start, 0.1 * size) / (len(word.text) * ADVANCE * size)
        text = font.encode(word.text if word is line.words[-1] else f"{word.text} ")
        place = matrix_operands(np.column_stack([*axes, np.array([start, level]) @ axes]))
        shown.append(f"{place} Tm {stretch:.2f} Tz {text} Tj")
    return shown


def _corners(word: Word) -> Floats:
    return np.array([glyph.box for glyph in word.glyphs])[:, [0, 1, 2, 1, 0, 3, 2, 3]].reshape(
        -1, 2
    )


def _mapped(points: Floats, matrix: Floats) -> Floats:
    mapped: Floats = points @ matrix[:2, :2].T + matrix[:2, 2]
    return mapped

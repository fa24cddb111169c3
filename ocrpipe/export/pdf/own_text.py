"""Deal with the text that a source PDF already has, so that each word is found once.

What cannot be seen is an earlier reading, and is removed. What can be seen stays, and is not added
again.
"""

import unicodedata
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pypdfium2 as pdfium
from pikepdf import Pdf
from pypdfium2 import raw
from rapidfuzz.distance import Levenshtein

from ocrpipe.errors import ScanError
from ocrpipe.export.pdf.content import Content, Shown
from ocrpipe.export.pdf.single_page import alone, rendered, saved, shown_area, shown_size
from ocrpipe.imaging.decode import DECODER_LOCK
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Line, Page
from ocrpipe.runtime.arrays import Floats

_COMPARED_SIDE = 1000  # pixels
_MOST_TRIES = 4
_SAME_TEXT = 0.5  # any less alike, and the font probably does not say which letters it draws
_SLACK = 0.25  # of a line's height, around a word's ink


def remove_hidden_text(pdf: Pdf, index: int, input_settings: InputSettings) -> bool:
    """Remove a page's text that does not show, and return whether any text is left.

    Text may be invisible by its mode, or lie behind the scan. Masks, clipping and layers decide
    whether it shows through, so the page is rendered with it and without it.
    """
    page = pdf.pages[index]
    content = Content(page)
    if not (texts := list(content.texts())):
        return False

    def drop(is_dropped: Callable[[Shown], bool]) -> None:
        data, page.Resources = content.without(is_dropped, pdf)
        page.Contents = pdf.make_stream(data)

    def behind(images: int) -> Callable[[Shown], bool]:
        return lambda text: text.is_invisible or text.images_before < images

    def look() -> bytes:
        size = shown_size(page)
        width, height = (size * _COMPARED_SIDE / size.max()).round().clip(min=1).astype(int)
        with alone(pdf, index) as single:
            return rendered(single, "", input_settings, (int(width), int(height))).tobytes()

    # Pages may share one list of all the images, which must not be copied with each of them.
    drop(behind(0))
    depths = sorted({text.images_before + 1 for text in texts if not text.is_invisible})
    try:
        before = look() if depths else b""
        for depth in reversed(depths[: _MOST_TRIES - 1] + depths[_MOST_TRIES - 1 :][-1:]):
            drop(behind(depth))
            if look() == before:
                return depth != depths[-1]
    except ScanError:
        pass  # what cannot be rendered cannot be shown to be hidden
    drop(behind(0))
    return bool(depths)


def without_own_text(reading: Page, pdf: Pdf, index: int) -> Page:
    """Return `reading` without the words that the PDF's page has as text in the same places."""
    with alone(pdf, index) as single:
        characters, centres = _characters(single)
    to_shares = np.linalg.inv(shown_area(pdf.pages[index]))
    centres = (centres @ to_shares[:2, :2].T + to_shares[:2, 2]) * (reading.width, reading.height)
    regions = []
    for region in reading.regions:
        lines = (_without(line, characters, centres) for line in region.lines)
        regions.append(replace(region, lines=tuple(line for line in lines if line.words)))
    return replace(reading, regions=tuple(regions))


def _without(line: Line, characters: list[str], centres: Floats) -> Line:
    boxes = np.array([word.box for word in line.words], float)[:, None]
    slack = _SLACK * (boxes[..., 2:] - boxes[..., :2]).min(axis=-1).max()
    inside = ((centres >= boxes[..., :2] - slack) & (centres <= boxes[..., 2:] + slack)).all(-1)
    is_covered = inside.any(axis=1)
    read = _letters("".join(w.text for w, it in zip(line.words, is_covered, strict=True) if it))
    own = _letters("".join(characters[at] for at in np.flatnonzero(inside.any(axis=0))))
    if max(Levenshtein.normalized_similarity(read, each) for each in (own, own[::-1])) < _SAME_TEXT:
        return line
    words = (word for word, it in zip(line.words, is_covered, strict=True) if not it)
    return replace(line, words=tuple(words))


def _letters(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _characters(single: Pdf) -> tuple[list[str], Floats]:
    """Return the characters on a document's first page, and their centres as (characters, 2)."""
    with DECODER_LOCK, pdfium.PdfDocument(saved(single)) as document:
        text = document[0].get_textpage()
        codes = [raw.FPDFText_GetUnicode(text, at) for at in range(text.count_chars())]
        own = {at: chr(code) for at, code in enumerate(codes) if 32 < code <= 0x10FFFF}
        boxes = np.array([text.get_charbox(at) for at in own]).reshape(-1, 2, 2)
    return list(own.values()), boxes.mean(axis=1)

"""Records of pages that run from right to left, with a chosen text."""

import numpy as np

from ocrpipe import Box, Glyph, Line, Page, Region, Word
from ocrpipe.archive.record import Record, write_record
from ocrpipe.layout.trace import LineTrace
from ocrpipe.scripts import SCRIPTS
from tests.archives import archive_of

_RIGHT, _STEP = 1100, 20


def right_to_left_archive(folder, text):
    """An archive of a.png, whose lines have the text and end at one right margin."""
    archive = archive_of(folder, {"a.png": ""})
    record = Record(path := archive.record_path("a.png", 1))
    blank, about = record.page(), record.provenance
    lines = tuple(_line(each, 60 + 60 * row) for row, each in enumerate(text.splitlines()))
    traces = [
        LineTrace(tuple((x, y - 10) for x, y in line.baseline), 56, 0, index)
        for index, line in enumerate(lines)
    ]
    page = Page(blank.width, blank.height, (Region(lines),))
    write_record(path, page, traces, np.zeros((len(page.glyphs), 1)), about)
    return archive


def _line(text, baseline):
    script = SCRIPTS["right-to-left"]
    units = script.to_units(text)
    lefts = range(_RIGHT - _STEP * len(units), _RIGHT, _STEP)
    glyphs = [
        Glyph(unit, Box(left, baseline - 28, left + _STEP - 2, baseline), 0.95)
        for unit, left in zip(units, lefts, strict=True)
    ]
    words = (Word(word, tuple(glyphs[i] for i in own)) for word, own in script.to_words(units))
    return Line(tuple(words), ((lefts[0], baseline), (_RIGHT, baseline)))

"""Leave out of a reading the lines that its transcription outlines but has no text for."""

from dataclasses import replace

import cv2
import numpy as np

from ocrpipe.groundtruth.alto_page import TruthLine
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.page import Line, Page, Word
from ocrpipe.runtime.arrays import Floats


def typed_part(page: Page, truth: Truth) -> list[Line]:
    """Return the page's lines without the words that lie on an untyped line."""
    if not truth.untyped:
        return [*page.lines]
    shape = page.height, page.width
    typed, untyped = ([_polygon(x, shape) for x in own] for own in (truth.lines, truth.untyped))

    def is_scored(word: Word) -> bool:
        box = word.box
        in_typed, in_untyped = (
            max(cv2.pointPolygonTest(polygon, box.middle, True) for polygon in own)
            for own in (typed, untyped)
        )
        # What is read far from any line is dirt, and still counts.
        return in_untyped <= max(in_typed, box.top - box.bottom)

    lines = (replace(line, words=tuple(filter(is_scored, line.words))) for line in page.lines)
    return [line for line in lines if line.words]


def _polygon(line: TruthLine, shape: tuple[int, int]) -> Floats:
    """Return the line's outline in pixels, or its baseline if it has no other."""
    points = line.baseline if line.outline is None else line.outline
    assert points is not None
    if len(points) == 2 and not np.array_equal(points, np.asarray(line.baseline)):
        points = points.ravel()[[0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2)  # a box's corners
    return np.asarray(points * line.scale(shape), np.float32)

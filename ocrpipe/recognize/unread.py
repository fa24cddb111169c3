"""Account for the ink of a page that gave no text: its pictures, and writing that was not read."""

from collections.abc import Sequence

import numpy as np

from ocrpipe.imaging.geometry import mapped_box
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.layout.unread import ILLEGIBLE, looks_like_writing
from ocrpipe.page import Box, UnreadRegion
from ocrpipe.recognize.protocols import LineReading

_MOSTLY = 0.6  # of a box
_WRITTEN = 0.15  # of a picture's box: if lines that were read cover more, it is a frame or a stain


def true_pictures(
    page: PageLayout, lines: Sequence[LineReading], size: tuple[int, int]
) -> tuple[tuple[Box, ...], list[LineReading]]:
    """Return the pictures of a scan of this width and height, and the lines but their scraps."""
    long = [_box(line.ink, size) for line in lines if line.is_long] if page.pictures else []
    pictures = tuple(box for box in page.pictures if _covered(box, long) < _WRITTEN)
    if not pictures:
        return (), list(lines)
    return pictures, [
        line for line in lines if line.is_long or _covered(_box(line.ink, size), pictures) < 1
    ]


def unread_regions(
    page: PageLayout,
    lines: Sequence[LineReading],
    kept: Sequence[LineReading],
    pictures: Sequence[Box],
    size: tuple[int, int],
) -> tuple[UnreadRegion, ...]:
    """Return the writing that is in no line, or in one that was not `kept`, from the top down."""
    read = set(map(id, kept))
    dropped = [
        UnreadRegion(_box(line.ink, size), ILLEGIBLE)
        for line in lines
        if id(line) not in read and looks_like_writing(line.ink.darkness)
    ]
    # The encoder also reads the ink beside a line's own.
    written = [_box(line.ink, size) for line in kept] if page.unread else []
    missed = [each for each in page.unread if _covered(each.box, written) < 1]
    unread = (each for each in missed + dropped if _covered(each.box, pictures) < _MOSTLY)
    return tuple(sorted(unread, key=lambda each: each.box.top))


def _box(line: LineInk, size: tuple[int, int]) -> Box:
    return mapped_box(Box(0, 0, *line.pixels.shape[::-1]), line.to_scan, size)


def _covered(box: Box, others: Sequence[Box]) -> float:
    """Return the sum of the shares of the box that the others cover."""
    boxes = np.reshape(others, (-1, 4))
    sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
    return float(sides.clip(min=0).prod(axis=1).sum() / np.subtract(box[2:], box[:2]).prod())

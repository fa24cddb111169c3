"""Tell which of the ink that gives no text looks like writing, so that it can be reported."""

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.line_ink import InkPool
from ocrpipe.layout.regions import is_clear_of_edges
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats

INITIAL, NO_LINE, ILLEGIBLE = "a large initial", "no line was found in it", "it could not be read"
_SHORTEST = 2 * TEXT_HEIGHT  # inked columns: a word of three letters
_FEWEST_STROKES = 1.2  # that cross the fullest rows, in a text height of inked columns
_DARK = 0.7


def missed_writing(sheet: Sheet, pool: InkPool) -> list[tuple[Box, str]]:
    """Return the words that no line has taken. Those that the scan's edge cuts do not count."""
    components, found = pool.components, []
    for members in components.clusters(components.are_letters() & ~pool.is_taken, 1.0, 0.0):
        left, top, right, bottom = box = components.box_around(members)
        if right - left < max(_SHORTEST, 0.8 * (bottom - top)):
            continue
        crop = sheet.darkness[top:bottom, left:right]
        if is_clear_of_edges(sheet, box) and looks_like_writing(crop / np.float32(255)):
            found.append((box, NO_LINE))
    return found


def looks_like_writing(darkness: Floats) -> bool:
    """Tell whether a crop has dark, thin strokes that follow each other and run in all ways."""
    ink = darkness > 0.45
    if (inked := ink.any(axis=0).sum()) < _SHORTEST:
        return False
    across, down = ink[:, 1:] & ~ink[:, :-1], ink[1:] & ~ink[:-1]
    strokes = np.sort(across.sum(axis=1))[-TEXT_HEIGHT // 3 :].mean()
    is_pen = ink.sum() < 0.25 * TEXT_HEIGHT * (across.sum() + down.sum())
    is_curved = 0.3 < down.sum() / (across.sum() + 1) < 2
    is_dark = np.percentile(darkness[ink], 75) > _DARK
    return bool(
        strokes > _FEWEST_STROKES * inked / TEXT_HEIGHT and is_pen and is_curved and is_dark
    )

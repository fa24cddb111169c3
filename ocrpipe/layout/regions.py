"""Set apart what is not a column's running text: marginal notes, a running head and a foot."""

import cv2
import numpy as np

from ocrpipe.imaging.profiles import leaning_run_profiles, leaning_shifts, weighted_median
from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.layout.areas import Area, runs_within, split_area
from ocrpipe.layout.columns import find_blocks
from ocrpipe.layout.ridges import Ridge
from ocrpipe.layout.rules import Rules
from ocrpipe.page import Box, RegionKind
from ocrpipe.runtime.arrays import Floats, Ints

# In pixels.
_CHANNEL = 0.6 * TEXT_HEIGHT  # blank, all the way down, between a note and an even edge of text
_RAGGED_CHANNEL = 2.5 * TEXT_HEIGHT  # beside ragged lines, where the longest has spaces of its own
_NARROWEST_NOTE = 3 * TEXT_HEIGHT  # initials and line numbers are narrower, and stay in their lines
_SHORTEST_BODY = 10 * TEXT_HEIGHT
_INDENT = 4 * TEXT_HEIGHT  # more than a paragraph's
_AT_EDGE = 0.4 * TEXT_HEIGHT
_STRAY = 0.012  # of the body's ink: as much as a speck or a rule leaves in a blank channel
_WORD_DENSITY = 0.07
_WIDEST_STRIP = 0.25  # of the sheet
_FEWEST_SCRAPS = 4
_NEXT_LINE, _APART, _FAR_APART = 0.75, 1.3, 1.8  # line pitches
_LEANS = np.array(sorted(np.linspace(-0.04, 0.04, 9), key=abs))


def text_areas(sheet: Sheet, letters: Ints, rules: Rules) -> list[tuple[Area, bool]]:
    """Return each column and then its margins, and whether the area is a margin."""
    areas = []
    for block in find_blocks(letters, sheet.strokes.shape, rules):
        body, margins = split_notes(letters, block)
        areas += [(body, False), *((margin, True) for margin in margins)]
    return areas


def split_notes(letters: Ints, block: Area) -> tuple[Area, list[Area]]:
    """Return the block without its marginal notes, and the area of each side that has notes.

    `letters` has the runs of the letters' ink.
    """
    runs = runs_within(letters, block)
    if not len(runs) or runs[-1, 0] - runs[0, 0] < _SHORTEST_BODY:
        return block, []
    # Level lines need not have upright edges. The right lean makes them sharpest.
    shifts = leaning_shifts(len(block), _LEANS)
    profiles = cv2.blur(leaning_run_profiles(runs, block.max(), shifts), (6, 1))
    best = int(np.square(profiles).sum(axis=1).argmax())
    profile, notes = (profiles[[best]] / weighted_median(profiles[[best]]))[0], []
    if left := _channel(profile[::-1]):
        note, block = split_area(block, len(profile) - left - shifts[best])
        notes.append(note)
    if right := _channel(profile):
        block, note = split_area(block, right + 1 - shifts[best])
        notes.append(note)
    return block, notes


def _channel(profile: Floats) -> int | None:
    """Return the middle of the blank channel between the body and a note on its right, or None."""
    broad = cv2.blur(profile[None], (4 * TEXT_HEIGHT, 1))[0]
    middle = int(np.searchsorted(profile.cumsum(), profile.sum() / 2))
    inked = middle + np.flatnonzero(profile[middle:] > _STRAY)
    for before in np.flatnonzero(np.diff(inked) >= _CHANNEL):
        start, stop = inked[before], inked[before + 1]
        is_even = profile[max(0, start - 2 * TEXT_HEIGHT) : start].mean() > 0.3
        is_note = len(inked) - before > _NARROWEST_NOTE and broad[stop:].max() < 0.9
        is_slight = inked[-1] - stop < 1.2 * (start - middle)
        if is_note and is_slight and (is_even or stop - start >= _RAGGED_CHANNEL):
            return int(start + stop) // 2
    return None


def is_facing_page(sheet: Sheet, letters: Ints) -> bool:
    """Return whether these runs of letters are a strip of text that the scan's edge cuts off."""
    rows, columns = letters[:, 0].repeat(2), letters[:, 1:3].ravel()
    if not len(rows) or np.ptp(columns) > _WIDEST_STRIP * sheet.darkness.shape[1]:
        return False
    rooms = _room_beside(sheet, columns, rows)
    cut_off, lines = (
        np.unique(each // (2 * TEXT_HEIGHT)) for each in (rows[rooms < _AT_EDGE], rows)
    )
    return len(cut_off) >= 0.3 * len(lines)


def are_cut_off(sheet: Sheet, ridges: list[Ridge]) -> bool:
    """Return whether these lines are a narrow strip, most of which runs into the scan's edge."""
    ends = np.array([(each.x[[0, -1]], each.y[[0, -1]]) for each in ridges])
    is_cut = _room_beside(sheet, ends[:, 0], ends[:, 1]).min(axis=1) < 2 * _AT_EDGE
    is_narrow = np.ptp(ends[:, 0]) < _WIDEST_STRIP * sheet.darkness.shape[1]
    return bool(is_narrow and np.average(is_cut, weights=np.ptp(ends[:, 0], axis=1) + 1) > 0.4)


def without_facing_page(sheet: Sheet, ridges: list[Ridge]) -> list[Ridge]:
    """Drop a stack of short lines that the scan's edge cuts off, and whatever reaches into it."""
    ends = np.array([(each.x[[0, -1]], each.y[[0, -1]]) for each in ridges]).reshape(-1, 2, 2)
    rooms = _room_beside(sheet, ends[:, 0], ends[:, 1])
    lengths = np.ptp(ends[:, 0], axis=1)
    is_scrap = (rooms.min(axis=1) < TEXT_HEIGHT) & (lengths < 0.2 * lengths.max(initial=0))
    middle, kept = sheet.darkness.shape[1] / 2, ridges
    for side in (-1, 1):
        scraps = np.flatnonzero(is_scrap & (side * (ends[:, 0, 0] - middle) > 0))
        if len(scraps) < _FEWEST_SCRAPS:
            continue
        width = np.median(rooms[scraps].max(axis=1)) + TEXT_HEIGHT / 2
        outside = [
            (side * (each.x - middle) < 0) | (_room_beside(sheet, each.x, each.y) > width)
            for each in kept
        ]
        if sum(own.mean() <= 0.5 for own in outside) > 2 * len(scraps):
            continue  # most lines there keep clear of the edge, so they are this page's notes
        # Where many long lines reach that edge too, the scraps are the ends of paragraphs.
        pairs = [pair for pair in zip(kept, outside, strict=True) if pair[1].mean() > 0.5]
        if sum(not own.all() for _, own in pairs) < 0.3 * len(pairs):
            kept = [each.part(own) for each, own in pairs]
    return kept


def is_clear_of_edges(sheet: Sheet, box: Box) -> bool:
    """Return whether a box of the sheet keeps away from the scan's left and right edges."""
    return bool(_room_beside(sheet, np.array(box[::2]), np.array(box[1::2])).min() > TEXT_HEIGHT)


def _room_beside(sheet: Sheet, x: Floats, y: Floats) -> Floats:
    """Return how far along their lines the points of the sheet are from the scan's nearer edge."""
    across = int(np.abs(sheet.to_scan[:, 0]).argmax())  # the scan's axis that lines run along
    per_column, per_row, origin = sheet.to_scan[across]
    place = per_column * x + per_row * y + origin
    room: Floats = np.minimum(place, sheet.scan_size[across] - place) / abs(per_column)
    return room


def is_written(ridge: Ridge) -> bool:
    """Return whether a ridge beside the text is as dense as a word.

    The edges of the book's other leaves also make ridges there, but are not so dense.
    """
    return int((ridge.density > _WORD_DENSITY).sum()) >= 3


def group_ridges(ridges: list[Ridge], are_notes: bool) -> list[tuple[int, RegionKind]]:
    """Return the number and the kind of each line's region.

    A running head, a heading and a foot are regions of their own, and so is each marginal note.
    """
    steps = np.diff([ridge.middle[1] for ridge in ridges])
    if are_notes or len(ridges) <= 4:
        numbers = np.cumsum([0, *(are_notes & (steps > 4 * TEXT_HEIGHT))]).tolist()
        return [(n, "marginal note" if are_notes else "paragraph") for n in numbers[: len(ridges)]]
    left, right = np.array([ridge.x[[0, -1]] for ridge in ridges]).T
    before, after = left - np.median(left), np.median(right) - right
    is_spaced, is_below = (steps > each * np.median(steps) for each in (_APART, _NEXT_LINE))
    is_centred = (before > _INDENT / 2) & (np.abs(before - after) < 0.4 * before)
    is_heading = is_centred & np.append(True, is_spaced) & np.append(is_below, False)
    breaks = is_heading[1:] | is_heading[:-1] | (steps > _FAR_APART * np.median(steps))
    for end in (0, -1):
        # A title with its page number.
        has_gap = np.diff(ridges[end].x, prepend=left[end]).max() > TEXT_HEIGHT
        breaks[end] |= is_spaced[end] or (is_below[end] and (before[end] > _INDENT or has_gap))
    is_heading[0] |= is_spaced[0] and before[0] + after[0] > _INDENT
    regions = zip(np.cumsum([0, *breaks]).tolist(), is_heading, strict=True)
    return [(number, "heading" if heading else "paragraph") for number, heading in regions]

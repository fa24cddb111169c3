"""Find writing of another size or direction than the page's, and give it a sheet of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.binarize import binarize
from ocrpipe.imaging.geometry import resized, turned
from ocrpipe.imaging.sheet import OVERVIEW, TEXT_HEIGHT, Sheet
from ocrpipe.layout.components import Components
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask, percentile

_TALL_LETTERS = 75  # this percentile of the heights is about the same in capitals and in prose
_THICKER = 1.2  # large writing has such strokes, unlike the letters of two lines that touch
_APART = 2.2  # times the page's size: less large letters are read with those that they stand among
_MOST_SEEDS = 120  # bounds the time on a page of pictures
_INITIAL = 2.6 * TEXT_HEIGHT
_INITIAL_THICKNESS = 2
_SHORTEST_SIDEWAYS = 6 * TEXT_HEIGHT
_THICKEST_SIDEWAYS = 9 * TEXT_HEIGHT  # a note has a few lines. Anything thicker is a column
_BORDER = TEXT_HEIGHT  # of paper around an inset's sheet


class Inset(NamedTuple):
    """Some ink, and how it must be scaled and turned to look like the page's writing."""

    box: Box  # on the page's sheet
    baseline: int
    darkness: Grey
    to_scan: Floats  # (2, 3) affine map from `darkness` to the scan's pixels
    zoom: float = 1.0
    is_sideways: bool = False

    @classmethod
    def of(cls, sheet: Sheet, components: Components, members: Ints) -> "Inset":
        left, top, right, bottom = box = components.box_around(members)
        near = cv2.dilate(components.pixels(members, box).view(np.uint8), np.ones((5, 5), np.uint8))
        to_scan = sheet.to_scan @ [[1, 0, left], [0, 1, top], [0, 0, 1]]
        baseline = round(percentile(components.bottom[members], 50))
        return cls(box, baseline, sheet.darkness[top:bottom, left:right] * near, to_scan)

    def sheet(self, scan_size: tuple[int, int], turns: int = 0) -> Sheet:
        """Return a sheet with nothing but the inset, after so many quarter turns anticlockwise."""
        crop, unturn = turned(self.darkness, turns)
        darkness = np.pad(scaled := resized(crop, self.zoom), _BORDER)
        across, down = np.divide(crop.shape, scaled.shape)[::-1]
        unscale = [[across, 0, -_BORDER * across], [0, down, -_BORDER * down], [0, 0, 1]]
        strokes = binarize(255 - darkness, 2 * TEXT_HEIGHT)
        return Sheet(darkness, strokes, self.to_scan @ unturn @ unscale, scan_size)


class _Letters(NamedTuple):
    """The height of the page's tall letters, and the thickness of its usual ones."""

    height: float
    thickness: float


def split_insets(
    sheet: Sheet, components: Components, least: float
) -> tuple[Components, list[Inset], list[Box]]:
    """Return the components of the page's own writing, its insets, and its large initials.

    A line is an inset if it is at least `least` times the page's size, or runs up or down.
    """
    is_usual = components.are_text() & (np.abs(components.height / TEXT_HEIGHT - 1.3) < 0.6)
    if not is_usual.any():
        return components, [], []
    usual = _Letters(
        percentile(components.height[is_usual], _TALL_LETTERS),
        percentile(components.thickness[is_usual], 50),
    )
    insets, initials = list[Inset](), list[Box]()
    if sheet.overview:  # of the largest letters, the page's sheet shows only the outlines
        insets, lone = _on_overview(sheet.overview, usual)
        broad = [each for each in lone if _is_initial(each.box, components)]
        components = components.without(*(_under(each, components) for each in insets + broad))
        initials = [each.box for each in broad]
    large, letters = _large_writing(components, usual, least)
    letters = [each for each in letters if _is_initial(components.box_around([each]), components)]
    sideways = [*_sideways_writing(components)]
    insets += [Inset.of(sheet, components, own)._replace(zoom=zoom) for own, zoom in large]
    insets += [Inset.of(sheet, components, own)._replace(is_sideways=True) for own in sideways]
    rest = components.without(*(own for own, _ in large), *sideways, np.array(letters, int))
    return rest, insets, initials + [components.box_around([each]) for each in letters]


def _on_overview(overview: Sheet, usual: _Letters) -> tuple[list[Inset], list[Inset]]:
    """Return the very large lines, and the very large shapes that stand alone."""
    components = Components.of(overview.strokes)

    def inset(members: Ints, zoom: float = 1) -> Inset:
        own = Inset.of(overview, components, members)
        box = Box(*(OVERVIEW * each for each in own.box))
        return own._replace(box=box, baseline=OVERVIEW * own.baseline, zoom=OVERVIEW * zoom)

    reduced = _Letters(usual.height / OVERVIEW, usual.thickness / 2)  # small letters run together
    lines, lone = _large_writing(components, reduced, OVERVIEW)
    return [inset(*line) for line in lines], [inset(np.array([each])) for each in lone]


def _under(inset: Inset, components: Components) -> Ints:
    """Return the components that lie mostly on the ink of an inset of the overview."""
    near, runs = (
        cv2.dilate(np.pad(inset.darkness, 3), np.ones((5, 5), "B")),
        components.strokes.runs,
    )
    counts, top = np.bincount(runs[:, 3]), inset.box.top - 3 * OVERVIEW
    runs = runs[slice(*np.searchsorted(runs[:, 0], [top, top + OVERVIEW * len(near)]))]
    x, y = ((runs[:, [1, 0]] - inset.box[:2]) // OVERVIEW + 3).T
    inside = np.flatnonzero((x >= 0) & (y >= 0) & (x < near.shape[1]) & (y < len(near)))
    covered = runs[inside[near[y[inside], x[inside]] > 127], 3]
    return np.flatnonzero(np.bincount(covered, minlength=len(counts)) > counts / 2)


def _large_writing(
    components: Components, usual: _Letters, least: float
) -> tuple[list[tuple[Ints, float]], list[int]]:
    """Return the members and the zoom of each large line, and the large, lone shapes."""
    height, thickness = components.height, components.thickness / usual.thickness
    is_thick, is_free = thickness > _THICKER, ~components.are_specks()
    is_free[0] = False
    is_seed = is_free & is_thick & (height > least * usual.height) & (components.width < 8 * height)
    is_seed &= components.area > 0.12 * height * components.width  # a frame or a flourish has less
    seeds, lines, lone = np.flatnonzero(is_seed), [], []
    for seed in seeds[np.argsort(-components.area[seeds])][:_MOST_SEEDS].tolist():
        if not is_free[seed]:
            continue
        row = _row_of(seed, components, is_free)
        size = percentile(height[row], _TALL_LETTERS)
        if size > least * usual.height and is_thick[row].mean() > 0.5 and _is_line(row, components):
            members = np.union1d(row, _marks_of(row, size, components, is_free))
            if size < _APART * usual.height and _has_letters_beside(members, size, components):
                continue
            lines.append((members, usual.height / size))
            is_free[members] = False
        elif thickness[seed] > _INITIAL_THICKNESS:
            lone.append(seed)
    return lines, [each for each in lone if is_free[each]]


def _row_of(seed: int, components: Components, is_free: Mask) -> Ints:
    """Return the components of about the seed's size that follow each other in its row."""
    top, height = components.top[seed], components.height[seed]
    overlap = np.minimum(components.bottom, top + height) - np.maximum(components.top, top)
    is_like = (components.height > 0.45 * height) & (components.height < 2 * height)
    row = np.flatnonzero(
        is_free & is_like & (overlap > 0.6 * np.minimum(components.height, height))
    )
    row = row[components.left[row].argsort()]
    gaps = components.left[row[1:]] - np.maximum.accumulate(components.right[row[:-1]])
    lines = np.append(0, gaps > 1.5 * height).cumsum()
    own: Ints = row[lines == lines[row == seed]]
    return own


def _marks_of(row: Ints, size: float, components: Components, is_free: Mask) -> Ints:
    """Return a line's accents, stops and low letters, but no word of a smaller line beside it."""
    box, is_other = components.box_around(row), is_free.copy()
    is_other[row] = False
    is_near = is_other & components.are_within(box + size * np.array([-0.4, -0.3, 0.5, 0.3]))
    foot = percentile(components.bottom[row], 50)
    is_mark = (components.top < foot - 0.2 * size) & (components.bottom > foot - 0.4 * size)
    is_around = is_other & ~is_mark & components.are_within(box + size * np.array([-1, -1, 1, 1]))
    for members in components.clusters(is_around, 0.15 * size / TEXT_HEIGHT, 0):
        left, _, right, _ = components.box_around(members)
        is_mark[members] = right - left < 0.55 * size
    return np.flatnonzero(is_near & is_mark)


def _has_letters_beside(members: Ints, size: float, components: Components) -> bool:
    """Tell whether some large letters are only a part of a line, which would be read twice."""
    left, _, right, _ = components.box_around(members)
    foot, middles = percentile(components.bottom[members], 50), components.boxes[:, 1::2].mean(1)
    is_beside = components.are_letters() & (foot - size < middles) & (middles < foot)
    is_beside &= (components.right > left - 1.5 * size) & (components.left < right + 1.5 * size)
    is_beside[members] = False
    return bool(is_beside.sum() > 1)


def _is_line(row: Ints, components: Components) -> bool:
    """Tell whether the components are side by side, and stand on or hang from one level."""
    left, top, right, bottom = components.box_around(row)
    tolerance = 0.1 * np.median(components.height[row])
    edges = components.top[row], components.bottom[row]
    aligned = max((np.abs(edge[:, None] - edge) < tolerance).mean(axis=1).max() for edge in edges)
    is_filled = components.width[row].sum() > 0.4 * (right - left)
    return bool(
        len(row) > 2 and right - left > 1.5 * (bottom - top) and aligned > 0.55 and is_filled
    )


def _is_initial(box: Box, components: Components) -> bool:
    """Tell whether a large shape has two lines on its right, and nothing on its left."""
    left, top, right, bottom = box
    if bottom - top < _INITIAL or not 0.25 < (right - left) / (bottom - top) < 1.8:
        return False
    is_letter = components.are_letters() & ~components.are_within(np.add(box, (-4, -4, 4, 4)))
    before = components.are_within([left - 2 * TEXT_HEIGHT, top, left + TEXT_HEIGHT // 2, bottom])
    beside = [right - TEXT_HEIGHT, top - TEXT_HEIGHT, right + 4 * TEXT_HEIGHT, bottom + TEXT_HEIGHT]
    bottoms = components.bottom[is_letter & components.are_within(beside)]
    bottoms = bottoms[(bottoms > top + TEXT_HEIGHT / 2) & (bottoms < bottom + TEXT_HEIGHT / 2)]
    is_beside = len(bottoms) > 3 and np.ptp(bottoms) > 1.2 * TEXT_HEIGHT
    return bool(is_beside and not (before & is_letter).any())


def _sideways_writing(components: Components) -> Iterator[Ints]:
    """Yield the members of the notes that run up or down the page, apart from other writing."""
    is_text = components.are_text()
    for members in components.clusters(is_text, across=1.1, down=1.1):
        left, top, right, bottom = box = components.box_around(members)
        is_long = bottom - top >= max(_SHORTEST_SIDEWAYS, 2.5 * (right - left))
        if not is_long or right - left > _THICKEST_SIDEWAYS:
            continue
        ink = components.pixels(members, box)
        rows, columns = ink.sum(axis=1), ink.sum(axis=0)
        inked = np.count_nonzero(rows)
        # A column of numbers or initials has blank rows between its lines, and few shapes in each.
        is_dense = inked > 0.68 * len(rows) and len(members) > 0.45 * inked / TEXT_HEIGHT
        width = percentile(components.width[members], 50)
        has_one_level = columns.max() < 0.92 * inked and width > 0.45 * TEXT_HEIGHT
        if is_dense and has_one_level and percentile(components.height[members], 50) < 1.1 * width:
            yield members

"""Cut a line's 8-connected components into atoms: pieces that are each part of only one glyph.

Glyphs touch and break, so components are cut wherever a glyph might end, and the classifier
chooses which runs of atoms belong together.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.arrays import Floats, Ints, compiled
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.segment.normalize import ROWS

INK = 0.4  # the darkness at which a normalized line counts as inked
# In pixels of the normalized line.
_NARROWEST = 3  # a minim
_WIDEST = 11  # so that a cut lies near every true boundary, even where the profile has no dip
_SMALLEST_AREA = 3
_BODY = slice(ROWS // 2 - 8, ROWS // 2 + 9)  # the rows between ascenders and descenders
_STACKED = 0.6  # a piece with this share of its width over a heavier one goes with it


@dataclass(frozen=True)
class Atoms:
    """The atoms of one line, from left to right."""

    labels: Ints  # (ROWS, columns): each pixel's atom counted from 1, or 0
    left: Ints  # the columns of an atom without its marks; `right` is exclusive
    right: Ints
    boxes: Ints  # (atoms, 4): left, top, right, bottom, with its marks
    mass: Floats
    gaps: Floats  # (atoms + 1, 2): blank columns before each atom, over all rows and in the body

    def __len__(self) -> int:
        return len(self.left)


def cut_atoms(pixels: Floats) -> Atoms:
    strokes = Strokes.of(pixels > INK)
    pieces, source = _cut_components(pixels, strokes.labels, strokes.stats())
    boxes, mass = _measure(pixels, pieces, len(source))
    host = _hosts(boxes, mass, source)
    hosts = np.flatnonzero(host == np.arange(len(host)))
    hosts = hosts[np.argsort(boxes[hosts, 0] + boxes[hosts, 2], kind="stable")]
    number = np.zeros(len(host), np.int32)
    number[hosts] = np.arange(1, len(hosts) + 1)
    labels = np.concatenate([[0], number[host]]).astype(np.int32).take(pieces)
    whole_boxes, whole_mass = _measure(pixels, labels, len(hosts))
    body_boxes, _ = _measure(pixels[_BODY].copy(), labels[_BODY].copy(), len(hosts))
    gaps = np.stack([_gaps(boxes[hosts], labels), _gaps(body_boxes, labels)], axis=1)
    return Atoms(labels, boxes[hosts, 0], boxes[hosts, 2], whole_boxes, whole_mass, gaps)


def _gaps(boxes: Ints, labels: Ints) -> Floats:
    """Before each atom and after the last. Negative where atoms overlap; wide at the ends."""
    ends = np.maximum.accumulate(np.concatenate([[-ROWS], boxes[:, 2]]))
    starts = np.minimum.accumulate(np.concatenate([[labels.shape[1] + ROWS], boxes[::-1, 0]]))
    gaps: Floats = np.minimum(starts[::-1] - ends, ROWS).astype(np.float32)
    return gaps


@compiled
def choose_cuts(profile: Floats) -> Ints:
    """Columns that start a piece: the profile's deepest dips, then more until none is too wide."""
    width = len(profile)
    depth = np.full(width + 1, np.inf)  # of the ink that a cut before each column would cross
    for x in range(1, width):
        depth[x] = profile[x - 1] + profile[x] + min(profile[x - 1], profile[x])
    is_cut = np.zeros(width + 1, np.bool_)
    is_cut[0] = is_cut[width] = True
    for dips_only in (True, False):
        for x in np.argsort(depth, kind="mergesort")[: width - 1]:
            before = after = x
            while not is_cut[before]:
                before -= 1
            while not is_cut[after]:
                after += 1
            sides = depth[x - 1], depth[x + 1]
            is_dip = depth[x] <= min(sides) and depth[x] < max(sides)
            wanted = is_dip if dips_only else after - before > _WIDEST
            if wanted and min(x - before, after - x) >= _NARROWEST:
                is_cut[x] = True
    return np.flatnonzero(is_cut[:width])


@compiled
def _cut_components(pixels: Floats, components: Ints, stats: Ints) -> tuple[Ints, Ints]:
    """Each pixel's piece counted from 1, and each piece's component."""
    pieces = np.zeros(pixels.shape, np.int32)
    source = np.empty(pixels.size, np.int32)
    count = 0
    for component in range(1, len(stats)):
        left, top, width, height, area = stats[component]
        if area < _SMALLEST_AREA:
            continue
        profile = np.zeros(width)
        for y in range(top, top + height):
            for x in range(width):
                if components[y, left + x] == component:
                    profile[x] += pixels[y, left + x]
        cuts = choose_cuts(profile)
        for cut in range(len(cuts)):
            source[count] = component
            count += 1
            stop = cuts[cut + 1] if cut + 1 < len(cuts) else width
            for y in range(top, top + height):
                for x in range(left + cuts[cut], left + stop):
                    if components[y, x] == component:
                        pieces[y, x] = count
    return pieces, source[:count]


@compiled
def _measure(pixels: Floats, labels: Ints, count: int) -> tuple[Ints, Floats]:
    """Boxes and masses. A label without pixels gets an inside-out box, which bounds nothing."""
    boxes = np.empty((count, 4), np.int32)
    boxes[:, :2], boxes[:, 2:] = pixels.size, -pixels.size
    mass = np.zeros(count, np.float32)
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                own = labels[y, x] - 1
                boxes[own, 0], boxes[own, 1] = min(boxes[own, 0], x), min(boxes[own, 1], y)
                boxes[own, 2], boxes[own, 3] = max(boxes[own, 2], x + 1), y + 1
                mass[own] += pixels[y, x]
    return boxes, mass


@compiled
def _hosts(boxes: Ints, mass: Floats, source: Ints) -> Ints:
    """For each piece, itself, or the heavier piece that it stands over or under."""
    host = np.arange(len(mass))
    order = np.argsort(-mass, kind="mergesort")
    for rank, piece in enumerate(order):
        needed = _STACKED * (boxes[piece, 2] - boxes[piece, 0])
        for other in order[:rank]:
            overlap = min(boxes[piece, 2], boxes[other, 2]) - max(boxes[piece, 0], boxes[other, 0])
            if overlap > needed and host[other] == other and source[other] != source[piece]:
                host[piece], needed = other, overlap
    return host

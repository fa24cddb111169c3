"""Cut a line's 8-connected components into atoms: pieces that are each part of only one glyph.

Glyphs touch and break, so components are cut wherever a glyph might end, and the classifier
chooses which runs of atoms belong together.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.imaging.strokes import Strokes
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.segment.normalize import ROWS

INK = 0.4  # the darkness at which a normalized line counts as inked
# In pixels of the normalized line.
_NARROWEST = 3  # one short upright stroke, as in an i
_WIDEST = 11  # so that a cut lies near every true boundary, even where the profile has no dip
_SMALLEST_AREA = 3
_BODY = 8  # rows on each side of the middle, short of ascenders and descenders
_STACKED = 0.6  # a piece with this share of its width over a heavier one goes with it


@dataclass(frozen=True)
class Atoms:
    """The atoms of one line, from left to right."""

    strokes: Strokes  # its components are the atoms, counted from 1
    left: Ints  # the columns of an atom without its marks; `right` is exclusive
    right: Ints
    boxes: Ints  # (atoms, 4): left, top, right, bottom, with its marks
    mass: Floats
    gaps: Floats  # (atoms + 1, 2): blank columns before each atom, over all rows and in the body

    def __len__(self) -> int:
        return len(self.left)

    @property
    def mass_before(self) -> Floats:
        """The ink of all the atoms before each one, and then of them all."""
        return np.concatenate([[0], self.mass.cumsum()])

    @property
    def darkness(self) -> Floats:
        """How dark each atom is: 0 if it is barely ink, and 1 if it is as dark as the line."""
        area = self.strokes.stats()[1:, 4].astype(float)
        usual = self.mass.sum() / max(area.sum(), 1)
        shares: Floats = np.minimum((self.mass / area - INK) / (usual - INK), 1, dtype=np.float32)
        return shares

    @property
    def labels(self) -> Ints:
        """The atom of each pixel, counted from 1, or 0 for paper, as (ROWS, columns)."""
        return self.strokes.labels


def cut_atoms(pixels: Floats) -> Atoms:
    """Return the atoms of a normalized line. `pixels` is (ROWS, columns), with ink 1 on paper 0."""
    strokes = Strokes.of(pixels > INK)
    runs, source = _cut_components(pixels, strokes.runs, strokes.stats())
    boxes, body_boxes, mass = _measure(pixels, runs, len(source))
    host = _hosts(boxes, mass, source)
    hosts = np.flatnonzero(host == np.arange(len(host)))
    hosts = hosts[np.argsort(boxes[hosts, 0] + boxes[hosts, 2], kind="stable")]
    own_boxes = boxes[hosts]
    _join(host, hosts, runs, boxes, body_boxes, mass)
    gaps = np.empty((len(hosts) + 1, 2), np.float32)
    gaps[:, 0], gaps[:, 1] = (
        _gaps(each, pixels.shape[1]) for each in (own_boxes, body_boxes[hosts])
    )
    atoms = Strokes(strokes.shape, runs, len(hosts) + 1)
    left, right = own_boxes.T[[0, 2]]
    return Atoms(atoms, left, right, boxes[hosts], mass[hosts], gaps)


@compiled
def _gaps(boxes: Ints, width: int) -> Floats:
    """Return the blank columns before each atom and after the last, as (atoms + 1,).

    A gap is negative where atoms overlap, and wide at the ends of the line.
    """
    gaps, start, end = np.empty(len(boxes) + 1, np.float32), width + ROWS, -ROWS
    gaps[-1] = start
    for atom in range(len(boxes) - 1, -1, -1):
        gaps[atom] = start = min(start, boxes[atom, 0])
    for atom in range(len(gaps)):
        gaps[atom] = min(gaps[atom] - end, ROWS)
        end = max(end, boxes[atom, 2]) if atom < len(boxes) else end
    return gaps


@compiled
def choose_cuts(profile: Floats) -> Ints:
    """Return the columns at which the pieces of one component start, from its vertical profile.

    Cuts go at the profile's deepest dips first, and then wherever a piece is still too wide.
    """
    width = len(profile)
    depth = np.full(width + 1, np.inf)  # of the ink that a cut before each column would cross
    for x in range(1, width):
        depth[x] = profile[x - 1] + profile[x] + min(profile[x - 1], profile[x])
    is_cut = np.zeros(width + 1, np.bool_)
    is_cut[0] = is_cut[width] = True
    order = np.argsort(depth, kind="mergesort")[: width - 1]
    for dips_only in (True, False):
        for x in order:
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
def _cut_components(pixels: Floats, runs: Ints, stats: Ints) -> tuple[Ints, Ints]:
    """Cut each component into pieces, and return the pieces' runs and each piece's component.

    The pieces are counted from 0.
    """
    # The components' columns, side by side.
    shifts, columns = np.empty(len(stats), np.int64), 0
    for component in range(1, len(stats)):
        shifts[component] = columns - stats[component, 0]
        columns += stats[component, 2]
    profiles, piece_of = np.zeros(columns), np.full(columns, -1)
    for run in range(len(runs)):
        y, shift = runs[run, 0], shifts[runs[run, 3]]
        for x in range(runs[run, 1], runs[run, 2]):
            profiles[shift + x] += pixels[y, x]
    source, ends, count = np.empty(columns, np.int32), np.empty(columns, np.int64), 0
    for component in range(1, len(stats)):
        left, width, area = stats[component, 0], stats[component, 2], stats[component, 4]
        if area < _SMALLEST_AREA:
            continue
        first = shifts[component] + left
        cuts = choose_cuts(profiles[first : first + width])
        for cut in range(len(cuts)):
            stop = cuts[cut + 1] if cut + 1 < len(cuts) else width
            piece_of[first + cuts[cut] : first + stop] = count
            source[count], ends[count] = component, left + stop
            count += 1
    pieces, found = np.empty((len(runs) + count * len(pixels), 4), np.int32), 0
    for run in range(len(runs)):
        start, stop, shift = runs[run, 1], runs[run, 2], shifts[runs[run, 3]]
        while start < stop and piece_of[shift + start] >= 0:
            piece = piece_of[shift + start]
            pieces[found, 0], pieces[found, 1], pieces[found, 3] = runs[run, 0], start, piece
            pieces[found, 2] = start = min(stop, ends[piece])
            found += 1
    return pieces[:found].copy(), source[:count]


@compiled
def _measure(pixels: Floats, runs: Ints, count: int) -> tuple[Ints, Ints, Floats]:
    """Return each piece's box, its box within the line's body, and its mass of ink.

    A piece with no ink in the body gets an inside-out box there, which bounds nothing.
    """
    boxes, mass = np.empty((2, count, 4), np.int32), np.zeros(count, np.float32)
    boxes[:, :, :2], boxes[:, :, 2:] = pixels.size, -pixels.size
    for run in range(len(runs)):
        y, start, stop, own = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        for k in range(1 + (abs(y - ROWS // 2) <= _BODY)):
            boxes[k, own, 0], boxes[k, own, 1] = (
                min(boxes[k, own, 0], start),
                min(boxes[k, own, 1], y),
            )
            boxes[k, own, 2], boxes[k, own, 3] = max(boxes[k, own, 2], stop), y + 1
        total = np.float32(0)
        for x in range(start, stop):
            total += pixels[y, x]
        mass[own] += total
    return boxes[0], boxes[1], mass


@compiled
def _join(host: Ints, hosts: Ints, runs: Ints, boxes: Ints, bodies: Ints, mass: Floats) -> None:
    """Merge each piece into its host, in place, and label the runs with atoms counted from 1."""
    number = np.zeros(len(host), np.int32)
    for place in range(len(hosts)):
        number[hosts[place]] = place + 1
    for run in range(len(runs)):
        runs[run, 3] = number[host[runs[run, 3]]]
    for piece in range(len(host)):
        own = host[piece]
        if own != piece:
            mass[own] += mass[piece]
            for each in (boxes, bodies):
                for side in range(2):
                    each[own, side] = min(each[own, side], each[piece, side])
                    each[own, side + 2] = max(each[own, side + 2], each[piece, side + 2])


@compiled
def _hosts(boxes: Ints, mass: Floats, source: Ints) -> Ints:
    """Return each piece's host: the heavier piece that it stands over or under, or else itself."""
    host = np.arange(len(mass))
    order = np.argsort(-mass, kind="mergesort")
    for rank, piece in enumerate(order):
        needed = _STACKED * (boxes[piece, 2] - boxes[piece, 0])
        for other in order[:rank]:
            overlap = min(boxes[piece, 2], boxes[other, 2]) - max(boxes[piece, 0], boxes[other, 0])
            if overlap > needed and host[other] == other and source[other] != source[piece]:
                host[piece], needed = other, overlap
    return host

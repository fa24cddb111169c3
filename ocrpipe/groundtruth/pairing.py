"""Pair the lines that reading would cut from an image with the lines of its transcription."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from ocrpipe.errors import ScanError
from ocrpipe.groundtruth.alto_page import TruthLine
from ocrpipe.groundtruth.paragraphs import break_by_reading, break_into_lines, is_by_paragraph
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.layout.right_to_left import from_the_right
from ocrpipe.layout.trace import quarter_turns
from ocrpipe.page import runs_right_to_left
from ocrpipe.recognize.assemble import line_units
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.pipeline import lay_out, orient
from ocrpipe.runtime.arrays import Floats, Grey, Mask
from ocrpipe.scripts import Script
from ocrpipe.segment.atoms import INK
from ocrpipe.segment.normalize import ROWS, LineImage, normalize_lines

_BODY_ABOVE_BASELINE = 10  # rows of a normalized line
_FURTHEST = 17  # rows between a transcribed line and the cut line that it may be
_WELL_PAIRED = 0.8  # of a page's typed lines
_SLACK = 6  # columns: drawn outlines often clip the first or last letter
_NO_INK = "no line of ink was found for it"


Paired = TypeVar("Paired")


@dataclass(frozen=True)
class PairedLine:
    """A normalized line with its text."""

    name: str
    pixels: Floats
    text: str
    transcribed: Mask  # the columns that the text covers; other ink is dirt or ornament
    index: int = 0  # among the lines that were found on its page


@dataclass(frozen=True)
class LeftOut:
    """A transcribed line that is not learned from, and why."""

    name: str
    reason: str


@dataclass
class Pairing(Generic[Paired]):
    """The lines of one image that have a text, and the transcribed lines that have no ink."""

    lines: list[Paired] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    is_guess: bool = False  # a model of the book may pair this page better


class FoundPage(NamedTuple):
    """A transcribed image, set upright and laid out as reading would."""

    truth: Truth  # with its positions turned like the image
    shape: tuple[int, ...]  # of the image
    layout: PageLayout
    flowed: list[str] | None  # the text of each found line, if a reading has shown it


def pair_lines(truth: Truth, script: Script, reader: Model | None = None) -> Pairing[PairedLine]:
    """Pair a page. Text without positions is placed by what `reader` reads, or else by widths."""
    try:
        page = find_page(truth, reader)
    except ScanError as error:
        return Pairing(left_out=all_left_out(truth, error))
    return pair_images(page, normalize_lines(page.layout.lines, script.spread), script)


def find_page(truth: Truth, reader: Model | None) -> FoundPage:
    """Decode the image and find its lines. Raises `ScanError` if it cannot be decoded."""
    truth, grey = _set_upright(truth, truth.scan().grey(truth.page))
    if reader and truth.is_plain_page:
        attempt = orient(grey, [reader], "page")
        (layout, order), read = _in_direction_of(truth, attempt.page), attempt.read_all()
        readings = [line_units(read[index]) for index in order]
        flowed = break_by_reading([line.text for line in truth.lines], readings, reader.script)
        if flowed is not None:
            return FoundPage(truth, grey.shape, layout, flowed)
    layout, _ = _in_direction_of(truth, lay_out(grey, truth.layout))
    return FoundPage(truth, grey.shape, layout, None)


def _in_direction_of(truth: Truth, layout: PageLayout) -> tuple[PageLayout, list[int]]:
    """Return the layout in the order of the text's script, and the former index of each line."""
    is_mirrored = runs_right_to_left(truth.text)
    lines = from_the_right(layout.lines) if is_mirrored else [*enumerate(layout.lines)]
    return replace(layout, lines=[line for _, line in lines]), [index for index, _ in lines]


def all_left_out(truth: Truth, error: ScanError) -> list[LeftOut]:
    reason = str(error).removeprefix(f"{truth.image}: ")
    return [LeftOut(name, reason) for name in line_names(truth)]


def pair_images(page: FoundPage, images: list[LineImage], script: Script) -> Pairing[PairedLine]:
    """Pair the page's text with `images`, which are its found lines after normalizing."""
    truth, typed = page.truth, [line.text for line in page.truth.lines]
    if page.flowed is not None:
        rows = _rows(page.layout.lines, len(typed))
        return replace(_pair_flowed(truth, images, rows, page.flowed, script, 0.6), is_guess=False)
    if truth.has_positions:
        places = [_place_by_position(line, images, page.shape) for line in truth.lines]
        return _pair_places(truth, images, places)
    # Widths cannot tell marginal notes from dirt.
    body = [index for index, line in enumerate(page.layout.lines) if not line.is_note]
    images = [images[index] for index in body]
    flowed = break_into_lines(typed, images, script) if len(images) > 1 else typed[: len(images)]
    rows = _rows([page.layout.lines[index] for index in body], len(typed))
    # Verses are all of a length, and only their words' widths tell them apart.
    pairing = _pair_flowed(truth, images, rows, flowed, script, trust=0.15)
    pairing.lines = [replace(line, index=body[line.index]) for line in pairing.lines]
    pairing.is_guess = truth.is_plain_page and (
        pairing.is_guess or len(pairing.lines) < _WELL_PAIRED * max(len(typed), len(images))
    )
    return pairing


def _set_upright(truth: Truth, grey: Grey) -> tuple[Truth, Grey]:
    """Turn a page that lies on its side, which its baselines show by the way that they run."""
    runs = [
        line.baseline[-1] - line.baseline[0] for line in truth.lines if line.baseline is not None
    ]
    turns = quarter_turns(sum(runs, np.zeros(2)) * grey.shape[::-1])
    if not turns or any(line.in_pixels for line in truth.lines):
        return truth, grey

    def turned(points: Floats | None) -> Floats | None:
        quarter = np.linalg.matrix_power([[0, -1], [1, 0]], turns)
        return None if points is None else (points - 0.5) @ quarter + 0.5

    lines = (
        TruthLine(line.text, turned(line.outline), turned(line.baseline)) for line in truth.lines
    )
    return replace(truth, lines=tuple(lines)), np.ascontiguousarray(np.rot90(grey, turns))


def line_names(truth: Truth) -> list[str]:
    return [f"{truth.name}, line {number}" for number in range(1, len(truth.lines) + 1)]


def _rows(lines: list[LineInk], typed: int) -> list[list[int]]:
    """Return the indices of the found lines that would make each of so many typed lines.

    A table may be typed with a line for each row, or with one for each cell.
    """
    keys = [(line.region, line.cell.row) if line.cell else n for n, line in enumerate(lines)]
    rows = [[*own] for _, own in groupby(range(len(lines)), keys.__getitem__)]
    is_by_row = abs(len(rows) - typed) < abs(len(lines) - typed)
    return rows if is_by_row else [[index] for index in range(len(lines))]


def _pair_flowed(
    truth: Truth,
    images: list[LineImage],
    rows: list[list[int]],
    flowed: list[str],
    script: Script,
    trust: float,
) -> Pairing[PairedLine]:
    """Pair by `flowed`, the whole text broken where the images seem to. Typed breaks come first."""
    typed, names = [line.text for line in truth.lines], line_names(truth)
    if not images:
        return _pair_places(truth, images, [None] * len(typed))
    inked = np.array([(image.pixels > INK).any(axis=0).sum() + 1.0 for image in images])
    widths = np.array([inked[row].sum() for row in rows])
    lengths = np.array([len(text) for text in typed], float)
    if is_by_paragraph(lengths, widths) or len(typed) == 1 < len(rows):
        return _pair_paragraphs(truth, images, flowed)
    joined = [" ".join(flowed[index] for index in row) for row in rows]
    unlike = cdist(joined, typed, scorer=Levenshtein.normalized_distance)
    costs = _length_mismatch(lengths, widths) + trust * unlike
    pairs, pairing = match_in_order(costs, unmatched_cost=0.3), Pairing[PairedLine]()
    for row, number in pairs:
        cells, texts = rows[row], [typed[number]]
        if len(cells) > 1 and joined[row] == typed[number]:
            texts = [flowed[index] for index in cells]
        elif len(cells) > 1:
            texts = break_into_lines(texts, [images[index] for index in cells], script)
        for index, text in zip(cells, texts, strict=True):
            pairing.lines += [_whole_line(names[number], images, index, text)] if text else []
    missing = sorted({*range(len(typed))} - {number for _, number in pairs})
    pairing.left_out = [LeftOut(names[number], _NO_INK) for number in missing]
    return pairing


def _whole_line(name: str, images: list[LineImage], index: int, text: str) -> PairedLine:
    pixels = images[index].pixels
    return PairedLine(name, pixels, text, np.ones(pixels.shape[1], bool), index)


def _pair_places(
    truth: Truth, images: list[LineImage], places: "list[Place]"
) -> Pairing[PairedLine]:
    names, way = line_names(truth), -1 if runs_right_to_left(truth.text) else 1
    pairing = Pairing[PairedLine]()
    for index, image in enumerate(images):
        # A running head and its page number are one row of print, but often two transcribed lines.
        parts = sorted((p[1], p[2], n) for n, p in enumerate(places) if p and p[0] == index)
        transcribed = np.zeros(image.pixels.shape[1], bool)
        for left, right, _ in parts:
            transcribed[max(0, left - _SLACK) : right + _SLACK] = True
        if parts:
            text = " ".join(truth.lines[number].text for *_, number in parts[::way])
            pairing.lines.append(
                PairedLine(names[parts[0][2]], image.pixels, text, transcribed, index)
            )
    missing = (name for name, place in zip(names, places, strict=True) if place is None)
    pairing.left_out = [LeftOut(name, _NO_INK) for name in missing]
    return pairing


Place = tuple[int, int, int] | None  # a cut line's index, and the left and right column in it


def _place_by_position(line: TruthLine, images: list[LineImage], shape: tuple[int, ...]) -> Place:
    assert line.outline is not None
    scale = line.scale(shape)
    outline = line.outline * scale
    left, right = outline[:, 0].min(), outline[:, 0].max()
    if line.baseline is None:
        row = ROWS / 2
        course = np.array([[left, (outline[:, 1].min() + outline[:, 1].max()) / 2]])
    else:
        row = ROWS / 2 + _BODY_ABOVE_BASELINE
        course = (line.baseline * scale)[np.argsort(line.baseline[:, 0])]

    best: tuple[float, Place] = (_FURTHEST, None)
    for index, image in enumerate(images):
        columns = np.arange(image.pixels.shape[1])
        x, y = image.to_scan(columns, np.full(len(columns), row)).T
        shared = np.flatnonzero((x >= left) & (x <= right))
        pixels_per_row = (x[-1] - x[0]) / len(x)
        if len(shared) * pixels_per_row > 0.4 * (right - left):
            offset = np.abs(np.interp(x[shared], *course.T) - y[shared]).mean() / pixels_per_row
            if offset < best[0]:
                best = offset, (index, int(shared[0]), int(shared[-1]) + 1)
    return best[1]


def _pair_paragraphs(
    truth: Truth, images: list[LineImage], texts: list[str]
) -> Pairing[PairedLine]:
    pairing = Pairing[PairedLine](is_guess=True)
    for index, text in enumerate(texts):
        name = f"{truth.name}, printed line {index + 1}"
        if text:
            pairing.lines.append(_whole_line(name, images, index, text))
        else:
            pairing.left_out.append(LeftOut(name, "no text was found for it"))
    return pairing


def _length_mismatch(lengths: Floats, widths: Floats) -> Floats:
    """Return (found lines, typed lines): from 0, where long ink goes with long text, to 1."""
    expected = (
        lengths * np.sort(widths)[-len(lengths) :].sum() / np.sort(lengths)[-len(widths) :].sum()
    )
    mismatch: Floats = np.abs(widths[:, None] - expected) / (widths[:, None] + expected)
    return mismatch


def match_in_order(costs: Floats, unmatched_cost: float) -> list[tuple[int, int]]:
    """Return the cheapest pairs (row, column) that keep both orders."""
    gains = 2 * unmatched_cost - costs
    best = np.zeros((costs.shape[0] + 1, costs.shape[1] + 1))
    for row in range(costs.shape[0]):
        best[row + 1, 1:] = np.maximum.accumulate(
            np.maximum(best[row, 1:], best[row, :-1] + gains[row])
        )
    pairs = []
    row, column = costs.shape
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    return pairs[::-1]

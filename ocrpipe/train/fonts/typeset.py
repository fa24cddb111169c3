"""Set lines of words on a page, and note which unit each inked pixel belongs to."""

import unicodedata
from dataclasses import dataclass
from functools import cache

import numpy as np
import regex

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.scripts import Script
from ocrpipe.train.fonts.font import Drawing, Font, Shaped

# All in text heights.
_PADDING, _PITCH, _WIDTH = 2.5, (2.3, 3.0), 44
_WORD_GAP, _TRACKING, _UNEVENNESS = (0.3, 1.3), (-0.03, 0.13), 0.02
_OLD_FIGURES, _SMALL_CAPITALS = 0.4, 0.02  # shares of pages; of words
_RECUT, _MARK_SHIFT = 0.05, 0.06  # how far a glyph may differ from the font's, and a mark move
_SIGN_WIDTH = 0.5  # of a vowel sign in a ligature, against a letter


@dataclass(frozen=True)
class CleanPage:
    """A typeset page before any wear, with the unit that each inked pixel belongs to."""

    coverage: Grey  # 255 is ink
    owners: Ints  # each pixel's index in `units`, counted from 1, or 0
    units: list[str]
    starts_word: list[bool]
    line_starts: list[int]  # indices in `units`, and its length


def typeset(
    lines: list[list[str]], font: Font, script: Script, rng: np.random.Generator
) -> CleanPage:
    """Set `lines` of words on a page, with random spacing and letter shapes, and return it.

    Words that do not fit their line, or that the font cannot show, are left out.
    """
    heights = [font.height(each.glyph) for line in lines for each in font.shape("".join(line))]
    scale = TEXT_HEIGHT / np.median([height for height in heights if height] or [1000])
    draw = cache(lambda glyph: recut(font, glyph, scale, rng))
    padding, pitch = _PADDING * TEXT_HEIGHT, rng.uniform(*_PITCH) * TEXT_HEIGHT
    shape = (int(2 * padding + (len(lines) - 0.5) * pitch), int(2 * padding + _WIDTH * TEXT_HEIGHT))
    clean_page = CleanPage(np.zeros(shape, np.uint8), np.zeros(shape, np.uint16), [], [], [0])
    tracking = TEXT_HEIGHT * np.interp(rng.beta(1.5, 3), (0, 1), _TRACKING)
    old_figures = bool(rng.random() < _OLD_FIGURES)
    for row, words in enumerate(lines):
        pen, baseline = padding, padding + (row + 0.5) * pitch
        gap = TEXT_HEIGHT * rng.uniform(*_WORD_GAP) + 2 * tracking
        for word in words:
            points, units = unicodedata.normalize("NFD", word), script.to_units(word)
            style = {"onum": old_figures, "smcp": bool(rng.random() < _SMALL_CAPITALS)}
            shaped = font.shape(points, style)
            width = sum(each.advance * scale + tracking for each in shaped)
            if pen + width > shape[1] - padding or not all(each.glyph for each in shaped):
                continue
            rise = 0.0
            for each, sharers in zip(shaped, units_shown(points, units, shaped), strict=True):
                if each.advance:  # a mark stays with its letter
                    nudge, rise = rng.normal(0, _UNEVENNESS * TEXT_HEIGHT, 2)
                    pen += tracking + nudge
                place = round(pen + each.x * scale), round(baseline - each.y * scale + rise)
                widths = [_SIGN_WIDTH if _is_sign(units[unit]) else 1.0 for unit in sharers]
                _stamp(
                    clean_page,
                    draw(each.glyph),
                    place,
                    np.add(sharers, len(clean_page.units) + 1),
                    widths,
                )
                pen += each.advance * scale
            clean_page.units.extend(units)
            clean_page.starts_word.extend(index == 0 for index in range(len(units)))
            pen += gap * rng.uniform(0.85, 1.15)
        clean_page.line_starts.append(len(clean_page.units))
    return clean_page


def recut(font: Font, glyph: int, scale: float, rng: np.random.Generator) -> Drawing:
    """Draw a glyph with a slightly random size, slant and place, as in a similar typeface."""
    across, up, lean = scale * rng.normal([1, 1, 0], _RECUT)
    drawing = font.draw(glyph, across, up, lean)
    if drawing.top < 0 < drawing.top + len(drawing.coverage) + TEXT_HEIGHT / 4:
        return drawing  # it stands on the baseline
    right, down = rng.normal(0, _MARK_SHIFT * TEXT_HEIGHT, 2).round().astype(int).tolist()
    return Drawing(drawing.coverage, drawing.left + right, drawing.top + down // 2)


def units_shown(points: str, units: list[str], shaped: list[Shaped]) -> list[list[int]]:
    """Return the indices of the units that each of the font's glyphs shows.

    A ligature shows several. `points` is the word in NFD, and `shaped` is what the font made of it.
    """
    unit_of = _units_of_points(points, units)
    shown = [[unit_of[each.source]] for each in shaped]
    swallowed = set(unit_of) - {unit for (unit,) in shown}
    if swallowed:
        cluster = [n for n, each in enumerate(regex.findall(r"\X", points)) for _ in each]
        for point in map(unit_of.index, swallowed):
            remoteness = [
                (cluster[at] != cluster[point], at > point, abs(at - point))
                for at in (each.source for each in shaped)
            ]
            shown[remoteness.index(min(remoteness))].append(unit_of[point])
    return [sorted(each) for each in shown]


def _units_of_points(points: str, units: list[str]) -> list[int]:
    """Return the index of the unit that holds each code point of a word.

    The units hold all its code points, though not always in their order.
    """
    unit_of: dict[int, int] = {}
    for index, unit in enumerate(units):
        wanted, last = unicodedata.normalize("NFD", unit), -2
        for offset, point in enumerate(wanted):
            free = [at for at, each in enumerate(points) if each == point and at not in unit_of]
            if last + 1 in free:
                free = [last + 1]
            elif len(free) > 1 and points.startswith(wanted[offset : offset + 2], free[1]):
                free = free[not points.startswith(wanted[offset : offset + 2], free[0]) :]
            if free:
                last = free[0]
                unit_of[last] = index
    return [unit_of.get(at, 0) for at in range(len(points))]


def _is_sign(unit: str) -> bool:
    return unicodedata.category(unit[0]).startswith("M")


def _stamp(
    clean_page: CleanPage, drawing: Drawing, pen: tuple[int, int], owners: Ints, widths: list[float]
) -> None:
    """Draw a glyph on the page at `pen`, and record which units own its pixels.

    A ligature's columns are shared out among its `owners`, in proportion to `widths`.
    """
    ink, left, top = drawing.coverage, pen[0] + drawing.left, pen[1] + drawing.top
    area = np.s_[max(top, 0) : top + ink.shape[0], max(left, 0) : left + ink.shape[1]]
    paper = clean_page.coverage[area]
    if paper.shape != ink.shape:  # a swash that runs off the page
        return
    ends = np.cumsum(widths) / sum(widths) * ink.shape[1]
    np.copyto(
        clean_page.owners[area],
        owners[np.searchsorted(ends, np.arange(ink.shape[1]))],
        where=ink > paper,
        casting="unsafe",
    )
    np.maximum(paper, ink, out=paper)

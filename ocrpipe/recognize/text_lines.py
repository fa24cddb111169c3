"""Judge readings: which lines are text and not dirt or pictures, and how well a reader fits."""

import re
from collections.abc import Callable, Sequence
from itertools import compress, groupby

import cv2
import numpy as np

from ocrpipe.page import Layout
from ocrpipe.recognize.language import scores_in_context
from ocrpipe.recognize.protocols import LineReading
from ocrpipe.runtime.arrays import Floats, Mask

PAGE_NUMBER = re.compile(r"\W*(\d{1,4}[rv]?|[ivxlc]{1,7}|[IVXLC]{1,7})\W*")
_SURE_LENGTH = 8  # glyphs: dirt seldom reads as more, so longer lines get the benefit of the doubt
_MARKS_A_LETTER = 6
_WELL_READ = 0.75  # fit
_PLAIN_FIT = 0.85  # such a line is text, fluent or not: it may be a row of numbers
_POOR_FIT, _POOR_FLUENCY = 0.2, 0.7
_CERTAIN = 0.55
_GUESSED = 0.7  # of the page's usual confidence
_SURE_NUMBER = 0.25  # fit times confidence; dirt has a fifth of this
_LEGIBLE = 0.7  # of the page's usual fit: a table that has less may be a picture's scraps
_BLOT = 0.27  # of a straightened line's rows: two thirds of a small letter


def right_way_up(lines: Sequence[LineReading]) -> list[LineReading]:
    """Keep the better of the two ways in which each sideways note was laid out."""
    kept: list[LineReading] = []
    for _, region in groupby(lines, lambda line: line.ink.region):
        kept += max(
            ([*own] for _, own in groupby(region, lambda line: line.ink.inset)), key=mean_fit
        )
    return kept


def text_lines(lines: Sequence[LineReading], layout: Layout) -> list[LineReading]:
    """Return the lines that are writing."""
    if layout != "page":  # somebody has said so
        return [line for line in lines if len(line.labels)]
    is_text = np.array([_is_text(line) for line in lines], bool)
    usual_fit = mean_fit([*compress(lines, is_text)])
    is_text &= np.array(
        [line.fit >= line.reader.fit_levels.least_relative * usual_fit for line in lines], bool
    )
    if usual_fit >= _WELL_READ:
        # Long lines that are no text are a sign of a picture. Specks between lines are none.
        counts = is_text | [_is_telling(line) for line in lines]
        is_text[counts] &= ~_are_in_pictures([*compress(lines, counts)], is_text[counts])
    tables = groupby((line for line in lines if line.ink.cell), lambda line: line.ink.region)
    legible = {n for n, own in tables if mean_fit([*own]) > max(_POOR_FIT, _LEGIBLE * usual_fit)}
    judged = zip(lines, is_text, strict=True)
    kept = [line for line, is_kept in judged if is_kept or _is_surely_writing(line, legible)]
    if usual_fit < _WELL_READ:
        return kept
    return [line for line in kept if not _is_guessed_figures(line, kept)]


def page_fit(lines: Sequence[LineReading]) -> float:
    """Return how well the page's longer lines match the reader's glyphs and language."""
    telling = [line for line in lines if _is_telling(line)]
    telling = telling or [line for line in lines if line.is_long and line.ink.is_sideways]
    fit = fit_above_chance(telling) if telling else 1.0
    # A table of numbers is not fluent, but its glyphs leave no doubt.
    return fit * max(fit, fluency(telling))


def fit_above_chance(lines: Sequence[LineReading]) -> float:
    """Return the lines' mean fit, on a scale that every kind of reader shares."""
    chance = lines[0].reader.fit_levels.chance if lines else 0.0
    return max(mean_fit(lines) - chance, 0.0) / (1 - chance)


def mean_fit(lines: Sequence[LineReading]) -> float:
    lengths = [line.image.length for line in lines]
    total = sum(line.fit * length for line, length in zip(lines, lengths, strict=True))
    return float(total / sum(lengths)) if lines else 0.0


def fluency(lines: Sequence[LineReading]) -> float:
    """Return the share of glyphs that the language model finds likelier than a random unit."""
    odds = (
        scores_in_context(each.reader.languages[each.language], each.labels, each.after_space)
        + np.log(len(each.reader.units) + 2)
        for each in lines
    )
    is_likely = np.concatenate([[], *odds]) > 0
    return float(is_likely.mean()) if len(is_likely) else 0.0


def _are_in_pictures(lines: list[LineReading], is_text: Mask) -> Mask:
    """Among lines that read well, find those that are unsure nonsense, and poor ones amid them."""
    fits, fluencies = np.array([line.fit for line in lines]), np.ones(len(lines))
    is_unsure = ~is_text
    for index in np.flatnonzero(is_text):
        is_unsure[index] = fits[index] * lines[index].sureness <= 0.4
        if is_unsure[index] or fits[index] < _PLAIN_FIT:
            fluencies[index] = fluency([lines[index]])
    is_nonsense = ~is_text | (is_unsure & (fluencies <= 0.5))
    is_poor = is_nonsense | (fluencies < _POOR_FLUENCY) | (fits < fits.max() / 3)
    nonsense, poor = (np.convolve(each, np.ones(5))[2:-2] for each in (is_nonsense, is_poor))
    is_amid, runs = is_poor & (nonsense >= 1) & (poor >= 3), (~is_poor).cumsum()
    # A picture's first and last scraps may be further from its nonsense.
    is_beside = is_poor & (fits < _WELL_READ) & np.isin(runs, runs[is_amid])
    found: Mask = is_nonsense | is_amid | is_beside
    return found


def _is_text(line: LineReading) -> bool:
    """Return False for a stain or an edge that was traced as a line: it reads badly, or as dots."""
    letters = _letters(line)
    are_marks = len(line.labels) > _MARKS_A_LETTER * letters
    if letters < _SURE_LENGTH and (are_marks or _is_blotted(line.image.pixels)):
        return False
    if line.ink.kind == "page number":  # the layout has only guessed so
        text = "".join(line.reader.units[label] for label in line.labels.tolist())
        return bool(PAGE_NUMBER.fullmatch(text)) and line.fit * line.sureness > _SURE_NUMBER
    if line.ink.is_note:  # borders also hold paintings and the edges of other leaves
        return letters > 1 and line.fit > 0.55
    least = 0.1 if letters >= _SURE_LENGTH else line.reader.fit_levels.least_short
    return letters > 0 and line.fit > least


def _is_surely_writing(line: LineReading, tables: set[int]) -> bool:
    """Tell a line that fits badly, but that its glyphs, the line map or a table vouch for."""
    is_entry = line.ink.region in tables and line.fit > _POOR_FIT / 2
    if not _letters(line) or line.ink.kind == "page number":
        return False
    is_sure = line.fit > _POOR_FIT and line.sureness > line.reader.fit_levels.sure
    is_sure = is_sure and not line.ink.is_note and not _is_blotted(line.image.pixels)
    return line.ink.certainty > _CERTAIN or is_entry or is_sure


def _is_guessed_figures(line: LineReading, page: list[LineReading]) -> bool:
    """Tell a picture's edge that is read as a row of digits and marks, which can pass as fluent."""
    if line.ink.cell or len(line.labels) < max(_SURE_LENGTH, 3 * _letters(line, str.isalpha)):
        return False
    return bool(line.sureness < _GUESSED * np.median([each.sureness for each in page]))


def _letters(line: LineReading, counts: Callable[[str], bool] = str.isalnum) -> int:
    return sum(any(map(counts, line.reader.units[label])) for label in line.labels.tolist())


def _is_blotted(pixels: Floats) -> bool:
    """Tell whether most ink is thicker than any stroke. To a model, a blot is a clogged o."""
    ink = (pixels > (127 if pixels.dtype == np.uint8 else 0.5)).view(np.uint8)
    blot = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(_BLOT * len(ink)),) * 2)
    return bool(cv2.morphologyEx(ink, cv2.MORPH_OPEN, blot).sum() > 0.7 * ink.sum())


def _is_telling(line: LineReading) -> bool:
    return line.is_long and not line.ink.is_note

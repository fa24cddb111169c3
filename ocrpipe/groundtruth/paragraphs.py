"""Break text that was typed by paragraph where the printed lines break.

A model's reading shows the breaks, even with many errors. Without a model, the runs of ink between
gaps must each hold about as many units as their width allows, and wide gaps must fall on spaces.
"""

from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled
from ocrpipe.scripts import SPACE, Script
from ocrpipe.scripts.direction import logical_order
from ocrpipe.segment.atoms import INK
from ocrpipe.segment.normalize import LineImage

_NARROWEST_GAP = 4  # columns: anything less is never a space
_WIDTH_VARIANCE = 0.16  # of one unit's width, in mean widths squared
# Costs, as log odds.
_SPACE_IN_RUN, _SPACE_EVIDENCE = 2.5, 2.5
_BROKEN_WORD, _BREAK_IN_LINE = 1.5, 8.0  # at a line's end; a paragraph's end that is not at one
_UNTYPED_LINE, _UNTYPED_UNIT = 5.0, 0.35  # running heads are often left out
_UNPRINTED_UNIT = 4.0
# Shares of units that a reading must get right. Chance gives about a quarter.
_LEGIBLE_PAGE, _TYPED_LINE = 0.5, 0.3
_HYPHENS = {"-", "¬", "\u2010"}


def is_by_paragraph(lengths: Floats, widths: Floats) -> bool:
    """Return whether some typed line is far longer than any printed one can be.

    `lengths` has the length of each typed line, and `widths` the width of each printed one.
    """
    return bool(lengths.max() / lengths.sum() > 1.8 * widths.max() / widths.sum())


def break_by_reading(
    paragraphs: list[str], readings: list[list[str]], script: Script
) -> list[str] | None:
    """Return the text of each printed line, by aligning the paragraphs with a model's reading.

    `readings` has the units that were read on each line. The result is None if they are too unlike
    the text.
    """
    units = script.split_units(" ".join(paragraphs))
    readings = [[u for _, u in logical_order(line, script.right_to_left)] for line in readings]
    parts = _divided(units, readings)
    likeness = list(map(Levenshtein.normalized_similarity, parts, readings))
    if np.dot(likeness, [len(part) for part in parts]) < _LEGIBLE_PAGE * len(units):
        return None
    # Chance matches draw a few units into a line that was never typed, so it goes and they return.
    typed = [
        line if like > _TYPED_LINE else [] for line, like in zip(readings, likeness, strict=True)
    ]
    texts = [script.join_units(part) for part in _divided(units, typed)]
    return [
        text.strip() + (line[-1] if text[-1:].isalpha() and line[-1] in _HYPHENS else "")
        for text, line in zip(texts, typed, strict=True)
    ]


def _divided(units: list[str], readings: list[list[str]]) -> list[list[str]]:
    """Divide the text's `units` into one list for each reading, by an edit-distance alignment."""
    ended = [[*line, SPACE] if line else [] for line in readings]
    read = [unit for line in ended for unit in line]
    places = np.full(len(read) + 1, len(units))
    for edit in Levenshtein.opcodes(read, units):
        steps = np.arange(edit.src_end - edit.src_start)
        places[edit.src_start : edit.src_end] = np.minimum(edit.dest_start + steps, edit.dest_end)
    places[0] = 0
    ends = places[np.cumsum([0, *map(len, ended)])]
    return [units[start:stop] for start, stop in pairwise(ends)]


def break_into_lines(paragraphs: list[str], images: list[LineImage], script: Script) -> list[str]:
    """Return the text of each line's image, judging only by the widths of its ink and its gaps.

    The text is empty for a line that was not typed.
    """
    spelled = [script.split_units(text) for text in paragraphs]
    units = [unit for each in spelled for unit in (*each, SPACE)]
    printed = np.flatnonzero([unit != SPACE for unit in units])
    # Before each printed unit, and after the last.
    has_space = np.diff(printed, prepend=-2, append=len(units) + 1) > 1
    ends = np.cumsum([0, *(len(each) - each.count(SPACE) for each in spelled)])
    has_break = np.isin(np.arange(len(has_space)), ends)

    widths, gaps = zip(*(_runs_of_ink(each, script.right_to_left) for each in images), strict=True)
    firsts = np.cumsum([0, *map(len, widths)])
    sizes, odds = np.concatenate(widths), _space_odds(np.concatenate(gaps), has_space.sum())
    typed = np.ones(len(images), bool)
    for _ in range(2):  # the second time, a unit's width leaves out the lines that were not typed
        unit_width = sizes[np.repeat(typed, np.diff(firsts))].sum() / len(printed)
        spans = _best_spans(sizes / unit_width, odds, firsts, has_space, has_break)
        typed = spans[:, 1] > spans[:, 0]
        if not typed.any():
            break
    return [
        script.join_units(units[printed[start] : printed[stop - 1] + 1]) if stop > start else ""
        for start, stop in spans
    ]


def _runs_of_ink(image: LineImage, right_to_left: bool) -> tuple[Floats, Floats]:
    """Return the number of inked columns in each run of a line's ink, and the gap after each.

    Both are (runs,), in the order of reading. The gap after the last run is infinite.
    """
    inked = np.flatnonzero((image.pixels[:, :: -1 if right_to_left else 1] > INK).any(axis=0))
    gaps = np.diff(inked) - 1
    ends = np.flatnonzero(gaps >= _NARROWEST_GAP)
    return np.diff([0, *(ends + 1), len(inked)]).astype(float), np.append(gaps[ends], np.inf)


def _space_odds(gaps: Floats, spaces: int) -> Floats:
    """Return the log odds that each gap is a space, as (gaps,).

    The odds are even at the width that as many gaps reach as the text has `spaces`.
    """
    even = np.sort(gaps)[-min(spaces, len(gaps))]
    odds: Floats = _SPACE_EVIDENCE * np.tanh(2 * np.log(gaps.clip(max=1e3) / min(even, 1e3)))
    return odds


@compiled
def _best_spans(
    sizes: Floats, odds: Floats, firsts: Ints, has_space: Mask, has_break: Mask
) -> Ints:
    """Return each line's first unit and the unit after its last, as (lines, 2), at least cost.

    For each run of ink, `sizes` has its width in mean widths of a unit, and `odds` has the log odds
    of a space after it. `firsts` has each line's first run, and then the number of runs.
    `has_space` and `has_break` say where words and paragraphs end: before each unit, and after the
    last.
    """
    count, spaces = len(has_space), np.cumsum(has_space)
    lines = len(firsts) - 1
    best = _UNPRINTED_UNIT * np.arange(count)
    # For each line and each place where it may end: where it started, and where the last ended.
    started, resumed = np.empty((lines, count), np.int32), np.empty((lines, count), np.int32)
    for line in range(lines):
        resumed[line] = np.arange(count)
        for stop in range(1, count):
            if best[stop - 1] + _UNPRINTED_UNIT < best[stop]:
                best[stop], resumed[line, stop] = (
                    best[stop - 1] + _UNPRINTED_UNIT,
                    resumed[line, stop - 1],
                )
        costs, origins = best, np.arange(count)
        for run in range(firsts[line], firsts[line + 1]):
            if run + 1 == firsts[line + 1]:
                closing = np.where(has_space, 0.0, _BROKEN_WORD)
            else:
                closing = np.log1p(np.exp(np.where(has_space, -odds[run], odds[run])))
                closing += _BREAK_IN_LINE * has_break
            costs, starts = _take_run(costs, sizes[run], spaces)
            costs, origins = costs + closing, origins[starts]
        skipped = (
            best + _UNTYPED_LINE + _UNTYPED_UNIT * sizes[firsts[line] : firsts[line + 1]].sum()
        )
        started[line] = np.where(costs < skipped, origins, np.arange(count))
        best = np.minimum(costs, skipped)
    spans = np.empty((lines, 2), np.int64)
    stop = int(np.argmin(best + _UNPRINTED_UNIT * np.arange(count)[::-1]))
    for line in range(lines - 1, -1, -1):
        spans[line, 0], spans[line, 1] = started[line, stop], stop
        stop = resumed[line, spans[line, 0]]
    return spans


@compiled
def _take_run(before: Floats, size: float, spaces: Ints) -> tuple[Floats, Ints]:
    """Return the least cost of ending a run of ink before each unit, and where that run starts.

    `before` has the cost of starting the run at each unit, and `spaces` counts the spaces up to
    each. Both results have their shape.
    """
    after, starts = np.full(len(before), np.inf), np.zeros(len(before), np.int64)
    variance = _WIDTH_VARIANCE * (size + 0.5)
    reach = 4 * variance**0.5 + 1
    for taken in range(max(0, int(size - reach)), int(size + reach) + 1):
        misfit = (taken - size) ** 2 / (2 * variance) + (taken == 0)
        for stop in range(taken, len(before)):
            start = stop - taken
            cost = (
                before[start]
                + misfit
                + _SPACE_IN_RUN * (spaces[max(stop - 1, start)] - spaces[start])
            )
            if cost < after[stop]:
                after[stop], starts[stop] = cost, start
    return after, starts

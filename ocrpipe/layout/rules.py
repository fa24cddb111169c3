"""Find the ruled lines of a sheet, and erase them from the writing that they touch."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet
from ocrpipe.imaging.strokes import Strokes
from ocrpipe.layout.components import Components
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask
from ocrpipe.runtime.kernels import compiled

_SHORTEST_RUN = 1.5 * TEXT_HEIGHT  # a slightly leaning rule is a staircase of such runs
_SHORTEST_LEVEL, _SHORTEST_UPRIGHT = 4 * TEXT_HEIGHT, 5 * TEXT_HEIGHT  # of its longest piece
_LEVEL_GAP, _UPRIGHT_GAP = 1.5 * TEXT_HEIGHT, 14 * TEXT_HEIGHT  # between the pieces of one rule
_LONGER_THAN_WORDS = 12 * TEXT_HEIGHT
_THICKEST, _THICKEST_LONG = 0.35 * TEXT_HEIGHT, 0.9 * TEXT_HEIGHT
_ROW_STEP = 3  # upright rules are sought in these rows only
_MOST_PIECES = 600  # bounds the time on hatching
_BESIDE_LEVEL, _BESIDE_UPRIGHT = 2, 6  # pixels in which a shape is one of its scraps
_DARKER = 70  # grey levels by which writing stands out from pale ruling


@dataclass(frozen=True, eq=False)
class Rule:
    """A level or upright line. Its arrays have an entry for each pixel along it."""

    start: int
    middles: Floats  # the rows of a level rule, or the columns of an upright one
    is_drawn: Mask  # False in its breaks
    thickness: float

    @property
    def length(self) -> int:
        return len(self.middles)

    @property
    def stop(self) -> int:
        return self.start + self.length

    @property
    def middle(self) -> float:
        return float(self.middles[self.length // 2])

    def at(self, along: Floats | float) -> Floats:
        """Return where the rule lies at positions along it, or at its nearer end."""
        return np.asarray(self.middles.take(np.int64(along) - self.start, mode="clip"))


class Rules(NamedTuple):
    level: list[Rule]
    upright: list[Rule]


def without_rules(sheet: Sheet, components: Components) -> tuple[Sheet, Components, Rules]:
    """Return the sheet with its rules erased, its components then, and those rules."""
    rules = _find_rules(sheet, components)
    if not rules.level and not rules.upright:
        return sheet, components, rules
    clean = _erased(sheet, rules)
    return clean, Components.of(clean.strokes), rules


def _find_rules(sheet: Sheet, components: Components) -> Rules:
    """Return the underlines, ruling, frames and separators of the sheet."""
    wide = sheet.strokes.runs_of(components.width >= _SHORTEST_RUN)
    level = _joined(_pieces(wide, sheet.strokes.shape, 1), _LEVEL_GAP, _SHORTEST_LEVEL)
    level = [rule for rule in level if not _is_part_of_letters(rule, sheet.strokes)]
    if not (components.height[1:] >= _SHORTEST_UPRIGHT).any():
        return Rules(level, [])
    is_thin = components.height > 5 * components.width
    tall = sheet.strokes.pixels(components.height >= np.where(is_thin, 1.8, 3) * TEXT_HEIGHT)
    widened = cv2.dilate(tall[::_ROW_STEP].view(np.uint8), np.ones((1, 3), np.uint8))
    turned = Strokes.of(cv2.transpose(widened))
    pieces = _pieces(turned.runs, turned.shape, _ROW_STEP)
    return Rules(level, _joined(pieces, _UPRIGHT_GAP, _SHORTEST_UPRIGHT))


def _pieces(runs: Ints, shape: tuple[int, int], step: int) -> list[Rule]:
    """Return the thin shapes that long runs make. A column of the runs is `step` pixels."""
    long = Strokes.of_runs(runs[(runs[:, 2] - runs[:, 1]) * step >= _SHORTEST_RUN], shape)
    stats = long.stats()
    lengths, thicknesses = stats[:, 2] * step, stats[:, 4] / stats[:, 2]
    is_thin = thicknesses <= np.where(lengths > 2 * _LONGER_THAN_WORDS, _THICKEST_LONG, _THICKEST)
    thin = 1 + np.flatnonzero(is_thin[1:])
    if lengths[thin].max(initial=0) < _SHORTEST_LEVEL:
        return []
    thin = thin[np.argsort(-lengths[thin])][:_MOST_PIECES]
    middles, is_drawn = _middles(long.runs, stats, thin).repeat(step), np.ones(lengths.max(), bool)
    stops = lengths[thin].cumsum().tolist()
    return [
        Rule(left * step, middles[start:stop], is_drawn[: stop - start], thickness)
        for left, (start, stop), thickness in zip(
            stats[thin, 0].tolist(), pairwise([0, *stops]), thicknesses[thin], strict=True
        )
    ]


@compiled
def _middles(runs: Ints, stats: Ints, chosen: Ints) -> Floats:
    """Return the mean row in each column of the chosen shapes, one shape after another."""
    starts, total = np.full(len(stats), -1), 0
    for shape in chosen:
        starts[shape], total = total, total + stats[shape, 2]
    moments, masses = np.zeros(total), np.zeros(total)
    for run in range(len(runs)):
        shape = runs[run, 3]
        if starts[shape] >= 0:
            first = starts[shape] + runs[run, 1] - stats[shape, 0]
            for place in range(first, first + runs[run, 2] - runs[run, 1]):
                moments[place] += runs[run, 0]
                masses[place] += 1
    for place in range(total):
        moments[place] /= masses[place]
    return moments


def _joined(pieces: list[Rule], widest_gap: float, shortest: float) -> list[Rule]:
    """Join the pieces that continue each other, and keep the rules that have a long one."""
    pieces, chains = sorted(pieces, key=lambda piece: piece.start), defaultdict(list)
    ends = [(piece.start, piece.middles[0], piece.stop, piece.middles[-1]) for piece in pieces]
    numbers = _chain_numbers(np.array(ends, float).reshape(-1, 4), float(widest_gap))
    for number, piece in zip(numbers.tolist(), pieces, strict=True):
        chains[number].append(piece)
    return [_bridged(own) for own in chains.values() if max(e.length for e in own) >= shortest]


@compiled
def _chain_numbers(ends: Floats, widest_gap: float) -> Ints:
    """Return each piece's chain, given its start and level there, and its stop and level there."""
    numbers, lasts, count = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64), 0
    for piece in range(len(ends)):
        best, least = count, np.inf
        longest = min(widest_gap, 3 * (ends[piece, 2] - ends[piece, 0]))
        for chain in range(count):
            gap = ends[piece, 0] - ends[lasts[chain], 2]
            offset = abs(ends[piece, 1] - ends[lasts[chain], 3])
            if -TEXT_HEIGHT < gap < longest and offset < min(
                0.2 * TEXT_HEIGHT + 0.025 * gap, least
            ):
                best, least = chain, offset
        numbers[piece], lasts[best], count = best, piece, max(count, best + 1)
    return numbers


def _bridged(pieces: list[Rule]) -> Rule:
    start = pieces[0].start
    middles = np.full(max(piece.stop for piece in pieces) - start, np.nan)
    for piece in pieces:
        middles[piece.start - start : piece.stop - start] = piece.middles
    is_drawn, along = np.isfinite(middles), np.arange(len(middles))
    thickness = max(pieces, key=lambda piece: piece.length).thickness
    return Rule(start, np.interp(along, along[is_drawn], middles[is_drawn]), is_drawn, thickness)


def _is_part_of_letters(rule: Rule, strokes: Strokes) -> bool:
    """Tell the headline from which Devanagari hangs, or serifs that have run together."""
    columns = np.arange(rule.start, rule.stop)[rule.is_drawn]
    reach = (rule.thickness / 2 + 3) * np.array([[-1], [1]])
    rows = (rule.at(columns) + reach).round().astype(int).clip(0, strokes.shape[0] - 1)
    ink = strokes.crop(int(rows.min()), rule.start, (np.ptp(rows) + 1, rule.length))
    above, below = ink[rows - rows.min(), columns - rule.start].mean(axis=1)
    is_short = rule.length < _LONGER_THAN_WORDS
    return bool(below > above + 0.1 or (is_short and max(above, below) > 0.2))


def _erased(sheet: Sheet, rules: Rules) -> Sheet:
    """Return the sheet with its rules erased, except where strokes cross them."""
    darkness, mask = sheet.darkness.copy(), sheet.strokes.crop(0, 0, sheet.strokes.shape)
    for rule in rules.upright:
        _erase(rule, darkness.T, mask.T)
    for rule in rules.level:
        _erase(rule, darkness, mask)
    strokes = Strokes.of(mask)
    # A worn rule leaves scraps along it, which would pass for letters. The mask is large, so it
    # is used again, for what lies away from the rules.
    mask[:] = True
    for rule in rules.upright:
        mask.T[_strip(rule, mask.T.shape, _BESIDE_UPRIGHT)] = False
    for rule in rules.level:
        mask[_strip(rule, mask.shape, _BESIDE_LEVEL)] = False
    is_away = strokes.touching(mask)
    del mask
    return replace(sheet, darkness=darkness, strokes=strokes.only(is_away))


def _strip(rule: Rule, shape: tuple[int, ...], beside: int) -> tuple[Ints, Ints]:
    """Return the rows and columns of a rule that runs along an array's rows, and so far beside."""
    columns = np.arange(max(0, rule.start - 3), min(rule.stop + 3, shape[1]))
    reach = int(rule.thickness / 2 + 2.5) + beside
    offsets = np.arange(-reach, reach + 1)[:, None]
    return (rule.at(columns).round().astype(int) + offsets).clip(0, shape[0] - 1), columns


def _erase(rule: Rule, darkness: Grey, ink: Mask) -> None:
    """Erase a rule that runs along the arrays' rows."""
    rows, columns = _strip(rule, darkness.shape, 0)
    strip = np.ascontiguousarray(darkness[rows, columns])
    crossing = cv2.dilate(strip[[0, -1]], np.ones((1, 3), np.uint8)).min(axis=0)
    own = cv2.dilate(np.median(strip[:, ::3], axis=1)[:, None], np.ones((3, 1), np.uint8))
    kept = np.where(strip > own + _DARKER, strip, np.minimum(strip, crossing))
    darkness[rows[1:-1], columns] = kept[1:-1]
    ink[rows[1:-1], columns] &= (kept == strip)[1:-1] | (kept > 127)[1:-1]

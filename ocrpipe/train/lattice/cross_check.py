"""Read each half of the lines with a model of the other half.

A model agrees with whatever it was trained on, mistakes included. Only a model that has not seen
a line can realign it, judge its transcription, or show how sure the classifier may be.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit

from ocrpipe.recognize.lattice.graph import Weights
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Evidence, LatticeModel, ScoreScales
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.parallel import run_all
from ocrpipe.train.lattice.align import MISSING, TrainingLine, align, spell
from ocrpipe.train.lattice.calibrate import HeldOutLine
from ocrpipe.train.lattice.descent import TrainingBudget
from ocrpipe.train.lattice.fit import Fitter
from ocrpipe.train.lattice.samples import AlignedLine
from ocrpipe.train.score_scale import fit_score_scale

_BUDGET = TrainingBudget(most_copies=4, glyph_budget=40_000, epochs=4)
_LINES_FOR_SCORE_SCALES = 48
_LINES_PER_BATCH = 16
# The classifier knows common units best; the templates also know those of the other half.
_CLASSIFIER_WEIGHT, _TEMPLATE_WEIGHT = 0.7, 0.5
_UNKNOWN_UNIT = -6.0  # log probability that something glyph-like is a unit it was not taken for

FirstScores = Mapping[TrainingLine, Floats]  # (candidates, the line's units), by the templates


@dataclass(frozen=True)
class CheckedLine:
    """A line as it was realigned and read by a model that was not trained on it."""

    aligned: AlignedLine
    held_out: HeldOutLine
    error_rate: float  # of the reading, with default weights
    agreement: float  # share of aligned glyphs, of units that the model knew, that it recognized


@dataclass(frozen=True)
class CrossCheck:
    """The checked lines in their first order, and the mean score scales of the two models."""

    lines: list[CheckedLine]
    score_scales: ScoreScales
    reader: LatticeModel  # one of the two


def cross_check(
    lines: list[AlignedLine],
    fitter: Fitter,
    first_scores: FirstScores,
    executor: Executor | None,
) -> CrossCheck:
    """Fit a model to each half of the lines, and realign and read the other half with it.

    The halves are the even and the odd lines. `first_scores` helps to align the units that a half's
    model does not know.
    """
    checked: dict[int, CheckedLine] = {}
    score_scales = []
    halves = ((lines[1 - half :: 2], _BUDGET, None) for half in (0, 1))
    for half, fitted in enumerate(run_all(fitter.fit, halves, executor)):
        unseen = lines[half::2]
        model = replace(fitted, score_scales=measure_score_scales(fitted, unseen))
        score_scales.append(model.score_scales)
        for index, (aligned, seen) in enumerate(_examined(model, unseen)):
            line = aligned.line
            checked[2 * index + half] = _check(line, seen, model, first_scores[line])
    mean = ScoreScales(*np.mean(score_scales, axis=0).tolist())
    return CrossCheck([checked[index] for index in range(len(lines))], mean, model)


def misfit(checked: CheckedLine, usual_error_rate: float) -> str | None:
    """Return the reason why the line should not be learned from, or None if it fits its text."""
    line, path = checked.aligned.line, checked.aligned.path
    found, used = line.candidates, path[path != MISSING]
    mass = replace(found.atoms, mass=found.atoms.mass * line.transcribed_atoms).mass_before
    if len(used) < 0.75 * len(path):
        return "its text is much longer than its ink"
    # A page number beside a stain is fine, so short lines are not held to this.
    if len(path) > 4 and (mass[found.stop[used]] - mass[found.start[used]]).sum() < 0.6 * mass[-1]:
        return "its text is much shorter than its ink"
    if checked.error_rate > max(0.5, usual_error_rate + 0.25) and checked.agreement < 0.6:
        return "its ink does not read like its text"
    return None


def _examined(
    model: LatticeModel, lines: list[AlignedLine]
) -> Iterator[tuple[AlignedLine, Evidence]]:
    for start in range(0, len(lines), _LINES_PER_BATCH):
        batch = lines[start : start + _LINES_PER_BATCH]
        yield from zip(batch, model.examine([each.line.candidates for each in batch]), strict=True)


def measure_score_scales(model: LatticeModel, lines: list[AlignedLine]) -> ScoreScales:
    """Return score scales that are calibrated on some of `lines`, which the model has not seen.

    Only the classifier's scale is fitted.
    """
    parts = []
    for aligned, seen in _examined(model, lines[:: len(lines) // _LINES_FOR_SCORE_SCALES + 1]):
        truth = np.full(len(seen.glyph_odds), NOT_A_GLYPH)
        found = aligned.path != MISSING
        truth[aligned.path[found]] = aligned.line.labels[found]
        parts.append((seen.margins, truth[seen.passed]))
    margins, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_glyph = labels != NOT_A_GLYPH
    if not is_glyph.any():
        return ScoreScales()
    return ScoreScales(fit_score_scale(margins[is_glyph], labels[is_glyph]))


def unit_scores(line: TrainingLine, seen: Evidence, model: LatticeModel) -> Floats:
    """Return each unit's log probability for each candidate, as (candidates, the line's units).

    Every candidate keeps a small chance of being any unit, so that units that the model does not
    know can still be aligned.
    """
    floor = np.maximum(log_expit(seen.glyph_odds) + _UNKNOWN_UNIT, 2 * _UNKNOWN_UNIT)
    own: Floats = np.repeat(floor[:, None], len(line.labels), axis=1)
    known = np.flatnonzero(line.labels < len(model.units))
    cells = np.ix_(seen.passed, known)
    own[cells] = np.maximum(own[cells], model.scores(seen)[:, line.labels[known]])
    return own


def _check(
    line: TrainingLine, seen: Evidence, model: LatticeModel, templates: Floats
) -> CheckedLine:
    """Realign a line by the model's and the templates' scores, and measure how well it reads."""
    own = unit_scores(line, seen, model)
    path = align(line, _CLASSIFIER_WEIGHT * own + _TEMPLATE_WEIGHT * templates)

    space = len(model.units)
    lattice = model.lattice(seen)
    held_out = HeldOutLine(
        lattice, model.language, spell(line.labels, line.after_space, space), space
    )
    known = (path != MISSING) & np.isin(line.labels, model.classifier.classes_)
    likeliest = np.full(len(line.candidates), NOT_A_GLYPH)
    likeliest[seen.passed] = seen.margins.argmax(axis=1)
    recognized = likeliest[path[known]] == line.labels[known]
    return CheckedLine(
        AlignedLine(line, path, hard_negative_odds=expit(seen.glyph_odds)),
        held_out,
        error_rate=held_out.errors(Weights()) / len(held_out.truth),
        # Too few glyphs to judge by get the benefit of the doubt.
        agreement=float(recognized.mean()) if len(recognized) > 6 else 1.0,
    )

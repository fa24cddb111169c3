"""Read each half of the lines with a model of the other half.

A model agrees with whatever it was trained on, mistakes included. Only a model that has not seen
a line can realign it, judge its transcription, or show how sure the classifier may be.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ocrpipe.arrays import Floats
from ocrpipe.recognize.lattice import Lattice, Weights
from ocrpipe.recognize.model import NOT_A_GLYPH, Evidence, Model, Sharpness
from ocrpipe.train.align import MISSING, TrainingLine, align, spell
from ocrpipe.train.calibrate import Trial, fit_sharpness
from ocrpipe.train.fit import Fitter
from ocrpipe.train.samples import AlignedLine

_COPIES = 2
_LINES_FOR_SHARPNESS = 48
_LINES_PER_BATCH = 16
# The classifier knows common units best; the templates also know those of the other half.
_CLASSIFIER_WEIGHT, _TEMPLATE_WEIGHT = 0.7, 0.5
_UNKNOWN_UNIT = -6.0  # log probability that something glyph-like is a unit it was not taken for


@dataclass(frozen=True)
class CheckedLine:
    aligned: AlignedLine
    trial: Trial
    error_rate: float  # of the reading, with default weights
    agreement: float  # share of aligned glyphs, of units that the model knew, that it recognized


@dataclass(frozen=True)
class CrossCheck:
    lines: list[CheckedLine]
    sharpness: Sharpness


def cross_check(
    lines: list[AlignedLine], fitter: Fitter, template_scores: Callable[[TrainingLine], Floats]
) -> CrossCheck:
    checked: dict[int, CheckedLine] = {}
    sharpness = []
    for half in (0, 1):
        model, unseen = fitter.fit(lines[1 - half :: 2], _COPIES), lines[half::2]
        model = replace(model, sharpness=_sharpness(model, unseen))
        sharpness.append(model.sharpness)
        for index, (aligned, seen) in enumerate(_examined(model, unseen)):
            line = aligned.line
            checked[2 * index + half] = _check(line, seen, model, template_scores(line))
    mean = Sharpness(*np.mean(sharpness, axis=0).tolist())
    return CrossCheck([checked[index] for index in range(len(lines))], mean)


def misfit(checked: CheckedLine, usual_error_rate: float) -> str | None:
    """Why the line should not be learned from, if it should not."""
    line, path = checked.aligned.line, checked.aligned.path
    found, used = line.candidates, path[path != MISSING]
    mass = np.concatenate([[0], (found.atoms.mass * line.transcribed_atoms).cumsum()])
    if len(used) < 0.75 * len(path):
        return "its text is much longer than its ink"
    # A page number beside a stain is fine, so short lines are not held to this.
    if len(path) > 4 and (mass[found.stop[used]] - mass[found.start[used]]).sum() < 0.6 * mass[-1]:
        return "its text is much shorter than its ink"
    if checked.error_rate > max(0.5, usual_error_rate + 0.25) and checked.agreement < 0.6:
        return "its ink does not read like its text"
    return None


def _examined(model: Model, lines: list[AlignedLine]) -> Iterator[tuple[AlignedLine, Evidence]]:
    for start in range(0, len(lines), _LINES_PER_BATCH):
        batch = lines[start : start + _LINES_PER_BATCH]
        yield from zip(batch, model.examine([each.line.candidates for each in batch]), strict=True)


def _sharpness(model: Model, lines: list[AlignedLine]) -> Sharpness:
    parts = []
    for aligned, seen in _examined(model, lines[:: len(lines) // _LINES_FOR_SHARPNESS + 1]):
        truth = np.full(len(seen.margins), NOT_A_GLYPH)
        found = aligned.path != MISSING
        truth[aligned.path[found]] = aligned.line.labels[found]
        parts.append((seen.margins, truth))
    margins, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_glyph = labels != NOT_A_GLYPH
    if model.gate:
        two_ways = np.column_stack([margins[:, -1], np.zeros(len(margins))])
        return Sharpness(
            fit_sharpness(margins[is_glyph, :-1], labels[is_glyph]),
            fit_sharpness(two_ways, is_glyph.astype(int)),
        )
    # Plainly wrong candidates are the great majority, and say nothing about close calls.
    matters = is_glyph | (margins[:, :-1].max(axis=1) > margins[:, -1] - 1)
    return Sharpness(fit_sharpness(margins[matters], labels[matters]))


def _check(line: TrainingLine, seen: Evidence, model: Model, templates: Floats) -> CheckedLine:
    scores = model.scores(seen)
    any_glyph = logsumexp(scores, axis=1)
    floor = np.maximum(any_glyph + _UNKNOWN_UNIT, 2 * _UNKNOWN_UNIT)
    own = np.maximum(scores[:, line.labels], floor[:, None])
    path = align(line, _CLASSIFIER_WEIGHT * own + _TEMPLATE_WEIGHT * templates)

    space = len(model.units)
    lattice = Lattice.of(line.candidates, scores, seen.space_odds)
    trial = Trial(lattice, model.language, spell(line.labels, line.after_space, space), space)
    known = (path != MISSING) & np.isin(line.labels, model.classifier.classes_)
    recognized = scores[path[known]].argmax(axis=1) == line.labels[known]
    return CheckedLine(
        AlignedLine(line, path, lures=np.exp(any_glyph)),
        trial,
        error_rate=trial.errors(Weights()) / len(trial.truth),
        # Too few glyphs to judge by get the benefit of the doubt.
        agreement=float(recognized.mean()) if len(recognized) > 6 else 1.0,
    )

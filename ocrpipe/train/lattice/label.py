"""Find which ink is which character in transcribed images, though nobody has marked any glyph."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.features.projection import fit_projection, fit_scaling
from ocrpipe.groundtruth.pairing import LeftOut, PairedLine, Pairing, pair_lines
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.lattice.candidate_features import describe_candidates
from ocrpipe.recognize.lattice.chosen_features import candidate_inks
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.listeners import report_progress
from ocrpipe.runtime.messages import Say
from ocrpipe.runtime.parallel import run_all
from ocrpipe.scripts import Script
from ocrpipe.train.glyphs.glyph_set import GlyphSet
from ocrpipe.train.lattice.align import TrainingLine, align
from ocrpipe.train.lattice.bootstrap import DIMENSIONS, HINT_WEIGHT, bootstrap
from ocrpipe.train.lattice.cross_check import (
    CheckedLine,
    CrossCheck,
    FirstScores,
    cross_check,
    misfit,
    unit_scores,
)
from ocrpipe.train.lattice.fit import Fitter
from ocrpipe.train.lattice.samples import AlignedLine
from ocrpipe.train.lattice.starting_point import StartingPoint
from ocrpipe.train.report import hopeless_transcriptions, require_lines
from ocrpipe.train.start import all_units

Item = TypeVar("Item")

_ENOUGH_LINES = 300  # for the stages that estimate only a few numbers a unit
_CANDIDATES_PER_LINE = 40
_PAIRING_TASKS = 8
_HOPELESS_ERROR_RATE = 0.7  # about what reading a line against another line's text gives
_LINES_TO_JUDGE = 20


@dataclass(frozen=True)
class Labelling:
    """Lines that are aligned with their text, with what is needed to fit models to them."""

    check: CrossCheck  # of the lines that fit their text
    left_out: list[LeftOut]
    fitter: Fitter
    first_scores: FirstScores


def label_lines(
    truths: list[Truth],
    script: Script,
    start: LatticeModel | None,
    seed: int,
    executor: Executor | None,
    say: Say,
) -> Labelling:
    """Cut the lines of transcribed images, align them with their text, and cross-check them.

    Lines that do not fit their text are left out. The default classifier is always used here, so
    that a weaker choice cannot spoil its own labels.
    """

    def paired(some: list[Truth], reader: LatticeModel | None) -> Iterator[Pairing[PairedLine]]:
        # A model is large, so it goes only where it is needed, and once for several images.
        size = len(some) // _PAIRING_TASKS + 1
        batches = (some[first : first + size] for first in range(0, len(some), size))
        tasks = (
            (batch, script, reader if any(truth.is_plain_page for truth in batch) else None)
            for batch in batches
        )
        return chain.from_iterable(run_all(_pair_all, tasks, executor))

    say(f"Cutting the lines of {len(truths)} images")
    pairings = list(paired(truths, start))
    labelling = _label(pairings, script, start, seed, executor, say)
    if any(pairing.is_guess for pairing in pairings):
        say("Breaking the text into lines again, by a first reading")
        pairs = list(zip(truths, pairings, strict=True))
        again = paired([truth for truth, first in pairs if first.is_guess], labelling.check.reader)
        pairings = [next(again) if first.is_guess else first for first in pairings]
        labelling = _label(pairings, script, start, seed, executor, say)
    sound = _sound_lines(labelling.check.lines, labelling.left_out)
    return replace(labelling, check=replace(labelling.check, lines=sound))


def _pair_all(
    truths: list[Truth], script: Script, reader: LatticeModel | None
) -> list[Pairing[PairedLine]]:
    return [pair_lines(truth, script, reader) for truth in truths]


def _label(
    pairings: list[Pairing[PairedLine]],
    script: Script,
    start: LatticeModel | None,
    seed: int,
    executor: Executor | None,
    say: Say,
) -> Labelling:
    """Align the paired lines by templates, and then cross-check them. All lines with ink stay."""
    lines, units, left_out = _training_lines(pairings, script, start)
    say(f"Aligning {len(lines)} lines with their text")
    first_scores = _first_scores(lines, len(units), start, seed)
    aligned = [AlignedLine(line, align(line, first_scores[line])) for line in lines]
    if start:
        starting_point = StartingPoint.of(start, units)
    else:
        starting_point = StartingPoint.blank(script, units, typical_features(aligned, seed), seed)
    fitter = Fitter(starting_point, seed)

    report_progress(0.3, "Aligned")
    say("Checking each half of the lines against the other")
    check = cross_check(aligned, fitter, first_scores, executor)
    return Labelling(check, left_out, fitter, first_scores)


def cut_glyphs(truths: list[Truth], script: Script, source: str, say: Say) -> GlyphSet:
    """Return the glyphs of transcribed images, with their labels, images and features.

    The features are the gradient features that a lattice reader of the book would see.
    """
    with threadpool_limits(1):
        labelling = label_lines(truths, script, None, 0, None, say)
        starting_point = labelling.fitter.start
        glyphs = [line.aligned.glyphs for line in labelling.check.lines]
        gradients = np.concatenate(
            [starting_point.projection(describe_candidates(c)) for c, _ in glyphs]
        )
        vectors = fit_scaling({"gradient": gradients})(gradients)
    present, labels = np.unique(np.concatenate([each for _, each in glyphs]), return_inverse=True)
    names = tuple(starting_point.units[label] for label in present)
    inks = [ink for candidates, _ in glyphs for ink in candidate_inks(candidates)]
    return GlyphSet(source, names, names, labels, inks, vectors)


def _training_lines(
    pairings: list[Pairing[PairedLine]], script: Script, start: LatticeModel | None
) -> tuple[list[TrainingLine], tuple[str, ...], list[LeftOut]]:
    """Return the lines that have ink, all the units, and the lines that are left out."""
    paired_lines = [paired for pairing in pairings for paired in pairing.lines]
    left_out = [line for pairing in pairings for line in pairing.left_out]
    spelled = [script.to_units(paired.text) for paired in paired_lines]
    units = all_units(start, spelled)
    label_of = {unit: label for label, unit in enumerate(units)}
    lines = []
    for paired, line_units in zip(paired_lines, spelled, strict=True):
        line = TrainingLine.of(paired, line_units, label_of, script.widest)
        if line.transcribed_atoms.any():
            lines.append(line)
        else:
            left_out.append(LeftOut(paired.name, "it has no ink"))
    require_lines(len(lines), left_out)
    return lines, units, left_out


def _first_scores(
    lines: list[TrainingLine], units: int, start: LatticeModel | None, seed: int
) -> FirstScores:
    """Return, for each line, the scores of its candidates as (candidates, the line's units).

    They come from templates that are learned from these very lines, helped by the earlier model
    `start` if there is one.
    """
    some, hints = spread_out(lines), {}
    if start:
        hints = {
            each: unit_scores(each, start.examine([each.candidates])[0], start) for each in lines
        }
    projection = fit_projection(_random_features(some, seed), whitening=0, components=DIMENSIONS)
    features = {line: projection(describe_candidates(line.candidates)) for line in lines}
    helped = [hints[line] for line in some] if start else None
    templates = bootstrap(some, [features[line] for line in some], units, helped)
    return {
        line: (templates.scores(line, features[line]) + HINT_WEIGHT * hints.get(line, 0)).astype(
            np.float16
        )
        for line in lines
    }


def typical_features(lines: list[AlignedLine], seed: int) -> Floats:
    """Return the features of some lines' glyphs and random candidates, as (samples, features)."""
    some = spread_out(lines)
    glyphs = [each.glyphs[0] for each in some]
    others = _random_features([each.line for each in some], seed)
    return np.concatenate([*map(describe_candidates, glyphs), others])


def _random_features(lines: list[TrainingLine], seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    chosen = (
        line.candidates.select(rng.permutation(len(line.candidates))[:_CANDIDATES_PER_LINE])
        for line in lines
    )
    return np.concatenate([describe_candidates(candidates) for candidates in chosen])


def _sound_lines(lines: list[CheckedLine], left_out: list[LeftOut]) -> list[CheckedLine]:
    """Return the lines that fit their text, and append the others to `left_out`."""
    usual = float(np.median([line.error_rate for line in lines]))
    if usual > _HOPELESS_ERROR_RATE and len(lines) >= _LINES_TO_JUDGE:
        raise hopeless_transcriptions(lines[0].aligned.line.paired.name)
    kept = []
    for line in lines:
        if reason := misfit(line, usual):
            left_out.append(LeftOut(line.aligned.line.paired.name, reason))
        else:
            kept.append(line)
    require_lines(len(kept), left_out)
    return kept


def spread_out(items: list[Item]) -> list[Item]:
    """Return at most `_ENOUGH_LINES` of the items, at even steps through the list."""
    return items[:: len(items) // _ENOUGH_LINES + 1]

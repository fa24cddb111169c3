"""Find which ink is which character in transcribed images, though nobody has marked any glyph."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.arrays import Floats
from ocrpipe.errors import TruthError
from ocrpipe.features.projection import fit_projection, fit_scaling
from ocrpipe.messages import Say
from ocrpipe.parallel import run_all
from ocrpipe.recognize.describe import describe_candidates
from ocrpipe.recognize.gate import candidate_inks
from ocrpipe.scripts import SPACE, Script
from ocrpipe.train.align import TrainingLine, align
from ocrpipe.train.bootstrap import bootstrap
from ocrpipe.train.cross_check import CheckedLine, CrossCheck, cross_check, misfit
from ocrpipe.train.fit import Fitter
from ocrpipe.train.glyph_set import GlyphSet
from ocrpipe.train.pairing import LeftOut, pair_lines
from ocrpipe.train.samples import AlignedLine
from ocrpipe.train.truth import Truth

Item = TypeVar("Item")

_ENOUGH_LINES = 300  # for the stages that estimate only a few numbers a unit
_CANDIDATES_PER_LINE = 40
_HOPELESS_ERROR_RATE = 0.7  # about what reading a line against another line's text gives
_LINES_TO_JUDGE = 20


@dataclass(frozen=True)
class Labelling:
    check: CrossCheck  # of the lines that fit their text
    left_out: list[LeftOut]
    fitter: Fitter
    template_scores: Callable[[TrainingLine], Floats]


def label_lines(
    truths: list[Truth], script: Script, seed: int, executor: Executor | None, say: Say
) -> Labelling:
    """Always with the default classifier, so that a weaker choice cannot spoil its own labels."""
    say(f"Cutting the lines of {len(truths)} images")
    lines, units, left_out = _training_lines(truths, script, executor)

    say(f"Aligning {len(lines)} lines with their text")
    template_scores = _first_scores(lines, len(units), seed)
    aligned = [AlignedLine(line, align(line, template_scores(line))) for line in lines]
    projection = fit_projection(_typical_features(aligned, seed), whitening=0.5)
    fitter = Fitter(script, units, projection, seed, executor)

    say("Checking each half of the lines against the other")
    check = cross_check(aligned, fitter, template_scores)
    sound = CrossCheck(_sound_lines(check.lines, left_out), check.sharpness)
    return Labelling(sound, left_out, fitter, template_scores)


def cut_glyphs(truths: list[Truth], script: Script, source: str, say: Say) -> GlyphSet:
    """The glyphs of transcribed images, with the features that a reader of the book would see."""
    with threadpool_limits(1):
        labelling = label_lines(truths, script, 0, None, say)
        fitter = labelling.fitter
        glyphs = [line.aligned.glyphs for line in labelling.check.lines]
        gradients = np.concatenate([fitter.projection(describe_candidates(c)) for c, _ in glyphs])
        vectors = fit_scaling({"gradient": gradients})(gradients)
    present, labels = np.unique(np.concatenate([each for _, each in glyphs]), return_inverse=True)
    names = tuple(fitter.units[label] for label in present)
    inks = [ink for candidates, _ in glyphs for ink in candidate_inks(candidates)]
    return GlyphSet(source, names, names, labels, inks, vectors)


def _training_lines(
    truths: list[Truth], script: Script, executor: Executor | None
) -> tuple[list[TrainingLine], tuple[str, ...], list[LeftOut]]:
    pairings = list(run_all(pair_lines, ((truth, script) for truth in truths), executor))
    specimens = [specimen for pairing in pairings for specimen in pairing.specimens]
    left_out = [line for pairing in pairings for line in pairing.left_out]
    spelled = [script.to_units(specimen.text) for specimen in specimens]
    units = tuple(sorted({unit for line in spelled for unit in line} - {SPACE}))
    label_of = {unit: label for label, unit in enumerate(units)}
    lines = []
    for specimen, line_units in zip(specimens, spelled, strict=True):
        line = TrainingLine.of(specimen, line_units, label_of, script.widest)
        if line.transcribed_atoms.any():
            lines.append(line)
        else:
            left_out.append(LeftOut(specimen.name, "it has no ink"))
    _require_lines(len(lines), left_out)
    return lines, units, left_out


def _first_scores(
    lines: list[TrainingLine], units: int, seed: int
) -> Callable[[TrainingLine], Floats]:
    """Learn from nothing to score a line's candidates as each of its units."""
    some = spread_out(lines)
    projection = fit_projection(_random_features(some, seed), whitening=0)
    features = [projection(describe_candidates(line.candidates)) for line in some]
    templates = bootstrap(some, features, units)
    return lambda line: templates.scores(line, projection(describe_candidates(line.candidates)))


def _typical_features(lines: list[AlignedLine], seed: int) -> Floats:
    """Of glyphs and of other candidates alike, since the classifier must tell both apart."""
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
    """The lines that fit their text. The others are added to `left_out`."""
    usual = float(np.median([line.error_rate for line in lines]))
    if usual > _HOPELESS_ERROR_RATE and len(lines) >= _LINES_TO_JUDGE:
        example = lines[0].aligned.line.specimen.name
        raise TruthError(
            f"most lines do not align with their text (see {example}). Check that each "
            "transcription belongs to its image, with one line of text a printed line."
        )
    kept = []
    for line in lines:
        if reason := misfit(line, usual):
            left_out.append(LeftOut(line.aligned.line.specimen.name, reason))
        else:
            kept.append(line)
    _require_lines(len(kept), left_out)
    return kept


def _require_lines(count: int, left_out: list[LeftOut]) -> None:
    if count < 2:
        example = f" ({left_out[0].name}: {left_out[0].reason.rstrip('.')})" if left_out else ""
        raise TruthError(
            f"only {count} lines can be learned from{example}. Transcribe more, with one line of "
            "text a printed line; a hundred make a good start."
        )


def spread_out(items: list[Item]) -> list[Item]:
    return items[:: len(items) // _ENOUGH_LINES + 1]

"""Train a model: the stages from transcribed images to a calibrated reader, in order."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.lattice.model import Model
from ocrpipe.runtime.listeners import report_progress
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts import SPACE, Script
from ocrpipe.train.lattice.align import MISSING
from ocrpipe.train.lattice.budget import TrainingBudget
from ocrpipe.train.lattice.calibrate import character_error_rate, fit_weights
from ocrpipe.train.lattice.candidate_filter import with_candidate_filter
from ocrpipe.train.lattice.cross_check import cross_check
from ocrpipe.train.lattice.label import label_lines
from ocrpipe.train.method import Method
from ocrpipe.train.report import TrainingReport

_BUDGET = TrainingBudget(most_copies=12, glyph_budget=130_000, epochs=4)
_RARE_SHARE = 0.05  # of a text's units: those that may never have aligned when margins were made


def check_method(method: Method, truths: list[Truth], script: Script) -> None:
    lines = (line.text for truth in truths for line in truth.lines)
    counts = Counter(unit for line in lines for unit in script.to_units(line) if unit != SPACE)
    method.check_classes([[unit] for unit in counts], np.array([*counts.values()]), _RARE_SHARE)


def train_model(
    truths: list[Truth],
    script: Script,
    method: Method | None = None,
    *,
    start: Model | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    say: Say = lambda message: None,
) -> tuple[Model, TrainingReport]:
    # With more threads, sums would depend on their number, and so would the model.
    with threadpool_limits(1):
        labelling = label_lines(
            truths, start.script if start else script, start, seed, executor, say
        )
        check, fitter = labelling.check, labelling.fitter
        lines = [line.aligned for line in check.lines]
        if method and method != fitter.method:
            say(f"Calibrating {method.classifier} on each half")
            fitter = replace(fitter, method=method)
            check = cross_check(lines, fitter, labelling.first_scores, executor)
        trials = [line.trial for line in check.lines]
        weights = fit_weights(trials)

        report_progress(0.6, "Calibrated")
        say("Training the classifier")
        model = fitter.fit(lines, _BUDGET, executor)
        pixels = [each.line.candidates.pixels for each in lines]
        model = with_candidate_filter(model, pixels, seed, executor)

    model = replace(model, score_scales=check.score_scales, weights=weights)
    return model, TrainingReport(
        lines=len(lines),
        glyphs=sum(int((line.path != MISSING).sum()) for line in lines),
        units=len(model.classifier.classes_),
        held_out_error_rate=character_error_rate(trials, model),
        held_out="held-out lines, read by models of half the lines",
        left_out=labelling.left_out,
    )

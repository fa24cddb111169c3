"""Train a model: the stages from transcribed images to a calibrated reader, in order."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.messages import Say
from ocrpipe.recognize.model import Model
from ocrpipe.scripts import SPACE, Script
from ocrpipe.train.align import MISSING
from ocrpipe.train.calibrate import fit_weights
from ocrpipe.train.cross_check import cross_check
from ocrpipe.train.label import label_lines, spread_out
from ocrpipe.train.method import Method
from ocrpipe.train.pairing import LeftOut
from ocrpipe.train.truth import Truth

_COPIES = 5
_RARE_SHARE = 0.05  # of a text's units: those that may never have aligned when margins were made


@dataclass(frozen=True)
class TrainingReport:
    lines: int
    glyphs: int
    units: int
    held_out_error_rate: float  # in units and spaces, by models of half the lines
    left_out: list[LeftOut]

    def __str__(self) -> str:
        return (
            f"Learned {self.units} units from {self.glyphs} glyphs in {self.lines} lines; "
            f"{len(self.left_out)} lines left out. Half of the lines read the other half with "
            f"{self.held_out_error_rate:.1%} errors."
        )


def check_method(method: Method, truths: list[Truth], script: Script) -> None:
    lines = (line.text for truth in truths for line in truth.lines)
    counts = Counter(unit for line in lines for unit in script.to_units(line) if unit != SPACE)
    method.check_classes([[unit] for unit in counts], np.array([*counts.values()]), _RARE_SHARE)


def train_model(
    truths: list[Truth],
    script: Script,
    method: Method | None = None,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    say: Say = lambda message: None,
) -> tuple[Model, TrainingReport]:
    # With more threads, sums would depend on their number, and so would the model.
    with threadpool_limits(1):
        labelling = label_lines(truths, script, seed, executor, say)
        check, fitter = labelling.check, labelling.fitter
        lines = [line.aligned for line in check.lines]
        if method and method != fitter.method:
            say(f"Calibrating {method.classifier} on each half")
            fitter = replace(fitter, method=method)
            check = cross_check(lines, fitter, labelling.template_scores)
        trials = [line.trial for line in check.lines]
        weights = fit_weights(spread_out(trials))

        say("Training the classifier")
        model = fitter.fit(lines, _COPIES)

    errors = sum(trial.errors(weights) for trial in trials)
    return replace(model, sharpness=check.sharpness, weights=weights), TrainingReport(
        lines=len(lines),
        glyphs=sum(int((line.path != MISSING).sum()) for line in lines),
        units=int((model.classifier.classes_ >= 0).sum()),
        held_out_error_rate=errors / sum(len(trial.truth) for trial in trials),
        left_out=labelling.left_out,
    )

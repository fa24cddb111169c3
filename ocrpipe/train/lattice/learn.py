"""Train a lattice model: the stages from transcribed images to a calibrated reader, in order."""

from dataclasses import replace

from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.runtime.listeners import report_progress
from ocrpipe.train.lattice.align import MISSING
from ocrpipe.train.lattice.calibrate import character_error_rate, fit_weights
from ocrpipe.train.lattice.candidate_filter import with_candidate_filter
from ocrpipe.train.lattice.cross_check import cross_check
from ocrpipe.train.lattice.descent import TrainingBudget
from ocrpipe.train.lattice.label import label_lines
from ocrpipe.train.report import TrainingReport
from ocrpipe.train.task import TrainingTask

_BUDGET = TrainingBudget(most_copies=12, glyph_budget=130_000, epochs=4)


class LatticeTraining:
    """The training of a lattice reader, in two steps, so that it can be judged before the second.

    The constructor aligns the lines and calibrates the reader, and sets `error_rate` to the CER on
    held-out lines. `finish` then fits the model.
    """

    def __init__(self, task: TrainingTask, start: LatticeModel | None) -> None:
        self._task, executor, say = task, task.executor, task.say
        script = start.script if start else task.script
        labelling = label_lines(task.truths, script, start, task.seed, executor, say)
        self._check, self._fitter = labelling.check, labelling.fitter
        self._lines, self._left_out = (
            [each.aligned for each in self._check.lines],
            labelling.left_out,
        )
        if task.method != self._fitter.method:
            say(f"Calibrating {task.method.classifier} on each half")
            self._fitter = replace(self._fitter, method=task.method)
            self._check = cross_check(self._lines, self._fitter, labelling.first_scores, executor)
        held_out = [line.held_out for line in self._check.lines]
        self._weights = fit_weights(held_out)
        reader = replace(self._check.reader, weights=self._weights)
        self.error_rate = character_error_rate(held_out, reader)

    def finish(self) -> tuple[LatticeModel, TrainingReport]:
        """Fit the model and its candidate filter to all the sound lines. Return it and a report."""
        task, lines = self._task, self._lines
        report_progress(0.6, "Calibrated")
        task.say("Training the classifier")
        model = self._fitter.fit(lines, _BUDGET, task.executor)
        pixels = [each.line.candidates.pixels for each in lines]
        model = with_candidate_filter(model, pixels, task.seed, task.executor)
        model = replace(model, score_scales=self._check.score_scales, weights=self._weights)
        return model, TrainingReport(
            lines=len(lines),
            glyphs=sum(int((line.path != MISSING).sum()) for line in lines),
            units=len(model.classifier.classes_),
            held_out_error_rate=self.error_rate,
            held_out="held-out lines, read by models of half the lines",
            left_out=self._left_out,
        )

"""The evaluate job: measure a model on transcribed images or on isolated glyphs."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.evaluate.measure import Evaluation, measure_page
from ocrpipe.evaluate.report import html_report
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.io.destination import check_destination, write_result
from ocrpipe.jobs.glyph_report import GlyphReport, check_report, glyph_source, report_on_glyphs
from ocrpipe.jobs.options import EvaluateOptions
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.progress import ProgressBar


@dataclass(frozen=True)
class EvaluationResult:
    """The error rates of a model on transcribed images, as shares from 0 to 1."""

    cer: float
    wer: float
    characters: int
    failures: dict[str, str]  # an image that could not be read: the cause
    report: Path | None
    evaluation: Evaluation = field(repr=False)

    def confusions(self, most: int = 20) -> list[tuple[str, str, int]]:
        """List the commonest errors as (truth, reading, count)."""
        return self.evaluation.confusions(most)

    def as_json(self) -> dict[str, Any]:
        return self.evaluation.as_json() | {"report": str(self.report) if self.report else None}

    def __str__(self) -> str:
        size = f"{len(self.evaluation.pages)} images, {self.characters} characters"
        return f"CER {self.cer:.2%}, WER {self.wer:.2%} ({size})"


def run_evaluate(
    options: EvaluateOptions, progress: ProgressCallback | None = None
) -> EvaluationResult | GlyphReport:
    """Measure the model in this process. A model of isolated glyphs gives a `GlyphReport`."""
    with reporting_to(progress):
        model_set, samples = ModelSet.open(options.model), glyph_source(options.truth)
        if classifier := model_set.glyph_model():
            return _evaluate_glyphs(classifier, options)
        if samples:
            raise OcrpipeError(
                f"{samples}: these are isolated glyphs, and {options.model} reads whole lines. "
                "Evaluate it on transcribed images, or train a model on the glyphs."
            )
        return _evaluate_pages(model_set, options)


def _evaluate_glyphs(classifier: GlyphModel, options: EvaluateOptions) -> GlyphReport:
    from ocrpipe.train.glyphs.files import load_samples  # training is slow to import

    model = Path(options.model)
    if len(options.truth) != 1:
        raise OcrpipeError(
            f"{model}: a model of glyphs is measured on one place at a time. Name one."
        )
    [place] = options.truth
    if options.report:
        check_report(options.report, [model, place])
    files = load_samples(place, say, options.input_settings)
    glyphs = files.test or files.train
    assert glyphs
    tested_on = "x_test" if files.test else "x_train" if place.is_file() else str(place)
    return report_on_glyphs(glyphs, tested_on, classifier, model.name, options.report)


def _evaluate_pages(model_set: ModelSet, options: EvaluateOptions) -> EvaluationResult:
    model, report = Path(options.model), options.report
    found = find_truth(options.truth, options.input_settings)
    if report:
        check_destination(report, "--report", [model, *found.files])
    found.report_unmatched(say)

    pages, failures = [], {}
    with ProgressBar(len(found.truths), "images") as bar:
        for truth in found.truths:
            try:
                pages.append(measure_page(truth, model_set))
            except ScanError as error:
                say(f"failed: {error}")
                failures[str(truth.image)] = str(error)
            bar.advance()
    if not pages:
        raise ScanError("no image could be read, so there is nothing to measure.")

    total = Evaluation(pages)
    if report:
        write_result(report, html_report(total, model.name).encode(errors="replace"), "--report")
    return EvaluationResult(total.cer, total.wer, total.characters, failures, report, total)

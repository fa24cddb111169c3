"""`ocrpipe evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ocrpipe.cli.options import (
    EncodingOption,
    JsonOption,
    LimitOption,
    ModelOption,
    PasswordOption,
    TruthArgument,
    glyph_source,
    input_settings_of,
)
from ocrpipe.cli.output import print_json, show, write_result
from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.io.destination import check_destination
from ocrpipe.io.limits import InputSettings
from ocrpipe.models import AUTO
from ocrpipe.runtime.messages import say

if TYPE_CHECKING:
    from ocrpipe.recognize.glyph_model import GlyphModel
    from ocrpipe.recognize.model_set import ModelSet


def evaluate(
    truth: TruthArgument,
    model: ModelOption = AUTO,
    report: Annotated[Path, typer.Option(metavar="HTML", help="Where to write the report.")] = Path(
        "ocrpipe-report.html"
    ),
    encoding: EncodingOption = None,
    password: PasswordOption = None,
    limits: LimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure a model on transcribed images, or isolated glyphs, that it was not trained on.

    \b
    Example:
      ocrpipe evaluate more-typed-pages/ --model book.model
    """
    from ocrpipe.recognize.model_set import ModelSet

    input_settings = input_settings_of(limits, password, encoding)
    model_set, samples = ModelSet.open(model), glyph_source(truth)
    if reader := model_set.glyph_model():
        _evaluate_glyphs(truth, reader, Path(model), report, as_json, input_settings)
    elif samples:
        raise OcrpipeError(
            f"{samples}: these are isolated glyphs, and {model} reads whole lines. Evaluate it on "
            "transcribed images, or train a model on the glyphs."
        )
    else:
        _evaluate_pages(truth, model_set, Path(model), report, as_json, input_settings)


def _evaluate_glyphs(
    places: list[Path],
    reader: "GlyphModel",
    model: Path,
    report: Path,
    as_json: bool,
    input_settings: InputSettings,
) -> None:
    from ocrpipe.cli.glyph_report import check_report, report_glyphs
    from ocrpipe.evaluate.glyphs import measure_glyphs
    from ocrpipe.train.glyphs.files import load_samples

    if len(places) > 1:
        raise OcrpipeError(
            f"{model}: a model of glyphs is measured on one place at a time. Name one."
        )
    check_report(report, [model, *places])
    files = load_samples(places[0], say, input_settings)
    glyphs = files.test or files.train
    assert glyphs
    part = "x_test" if files.test else "x_train" if places[0].is_file() else str(places[0])
    report_glyphs(measure_glyphs(glyphs, reader), part, model, report, as_json)


def _evaluate_pages(
    places: list[Path],
    model_set: "ModelSet",
    model: Path,
    report: Path,
    as_json: bool,
    input_settings: InputSettings,
) -> None:
    from ocrpipe.evaluate.measure import Evaluation, measure_page
    from ocrpipe.evaluate.report import html_report, visible
    from ocrpipe.groundtruth.transcriptions import find_truth
    from ocrpipe.runtime.progress import ProgressBar

    found = find_truth(places, input_settings)
    check_destination(report, "--report", [model, *found.files])
    found.report_unmatched(say)

    pages = []
    with ProgressBar(len(found.truths), "images") as progress:
        for each in found.truths:
            try:
                pages.append(measure_page(each, model_set))
            except ScanError as error:
                say(f"failed: {error}")
            progress.advance()
    if not pages:
        raise ScanError("no image could be read, so there is nothing to measure.")

    result = Evaluation(pages)
    write_result(report, html_report(result, model.name).encode(errors="replace"), "--report")
    if as_json:
        print_json(result.as_json() | {"report": str(report)})
    else:
        size = f"{len(pages)} images, {result.characters} characters"
        print(f"CER {result.cer:.2%}, WER {result.wer:.2%} ({size})")
        if confusions := result.confusions(10):
            print("Commonest confusions (truth → reading):")
        for wanted, got, count in confusions:
            show(f"{count:6}  {visible(wanted)} → {visible(got)}")
        show(f"Report: {report}")
    if len(pages) < len(found.truths):
        raise typer.Exit(1)

"""`ocrpipe evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import JsonOption, ModelOption, TruthArgument
from ocrpipe.cli.output import check_destination, print_json, say, write_result
from ocrpipe.errors import ScanError


def evaluate(
    truth: TruthArgument,
    model: ModelOption,
    report: Annotated[
        Path, typer.Option(metavar="HTML", help="Where to write the line-by-line report.")
    ] = Path("ocrpipe-report.html"),
    as_json: JsonOption = False,
) -> None:
    """Measure a model on transcribed images that it was not trained on.

    \b
    Example:
      ocrpipe evaluate more-typed-pages/ --model book.model
    """
    from ocrpipe.evaluate.measure import Evaluation, measure_page
    from ocrpipe.evaluate.report import html_report, visible
    from ocrpipe.progress import ProgressBar
    from ocrpipe.recognize.model_file import load_model
    from ocrpipe.train.truth import find_truth

    reader, found = load_model(model), find_truth(truth)
    check_destination(report, "--report", [model, *found.files()])
    for image in found.untranscribed:
        say(f"no transcription: {image}")

    pages = []
    with ProgressBar(len(found.truths), "images") as progress:
        for each in found.truths:
            try:
                pages.append(measure_page(each, reader))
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
            print(f"{count:6}  {visible(wanted)} → {visible(got)}")
        print(f"Report: {report}")
    if len(pages) < len(found.truths):
        raise typer.Exit(1)

"""Report on isolated glyphs, for `train` and `evaluate` alike."""

from collections.abc import Iterable
from pathlib import Path

from ocrpipe.cli.output import print_json, write_result
from ocrpipe.errors import OcrpipeError
from ocrpipe.evaluate.glyphs import GlyphEvaluation
from ocrpipe.export.templates import render
from ocrpipe.io.destination import check_destination

_MOST_ROWS = 50


def check_report(report: Path, keep: Iterable[Path]) -> None:
    keep = [path.resolve() for path in keep]
    for path in (report, _picture_path(report)):
        check_destination(path, "--report")
        if path.resolve() in keep:
            raise OcrpipeError(f"{path}: it is the model or an input. Give --report another name.")


def report_glyphs(
    evaluation: GlyphEvaluation, tested_on: str, model: Path, report: Path, as_json: bool
) -> None:
    picture, picture_path = evaluation.picture(), _picture_path(report)
    page = render("glyphs.html", evaluation=evaluation, picture=picture, model=model.name)
    write_result(picture_path, picture, "--report")
    write_result(report, page.encode(errors="replace"), "--report")
    if as_json:
        files = {"report": str(report), "confusion_picture": str(picture_path)}
        print_json(evaluation.as_json() | {"tested_on": tested_on} | files)
        return
    print(f"Accuracy {evaluation.accuracy:.2%} ({evaluation.counts.sum()} glyphs: {tested_on})")
    if evaluation.mean_evaluations:
        print(f"SVM evaluations: {evaluation.mean_evaluations:.1f} a glyph")
    rows = [row for row in evaluation.classes() if row.glyphs]
    if len(rows) > _MOST_ROWS:
        print(f"The {_MOST_ROWS} weakest of {len(rows)} classes:")
        rows = sorted(rows, key=lambda row: row.sensitivity or 0)[:_MOST_ROWS]
    print("Glyphs  Sensitivity  Specificity  Positive predictivity  Class")
    for row in rows:
        shares = (row.sensitivity, row.specificity, row.positive_predictivity)
        a, b, c = ("-" if share is None else f"{share:.2%}" for share in shares)
        print(f"{row.glyphs:6}  {a:>11}  {b:>11}  {c:>21}  {row.name}")
    print(f"Confusion matrix: {picture_path}\nReport: {report}")


def _picture_path(report: Path) -> Path:
    return report.parent / f"{report.stem}.confusion.png"

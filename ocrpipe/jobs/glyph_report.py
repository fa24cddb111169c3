"""Measure a classifier on isolated glyphs and report on it, for training and evaluating alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocrpipe.errors import OcrpipeError
from ocrpipe.export.templates import render
from ocrpipe.io.destination import check_destination, write_result
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.train.glyphs.files import holds_glyphs
from ocrpipe.train.glyphs.glyph_set import GlyphSet

if TYPE_CHECKING:
    from ocrpipe.evaluate.glyphs import GlyphEvaluation


@dataclass(frozen=True)
class GlyphReport:
    """How well a classifier of isolated glyphs did, and where the report on that was written."""

    evaluation: "GlyphEvaluation"
    tested_on: str
    report: Path | None

    @property
    def accuracy(self) -> float:
        return self.evaluation.accuracy

    @property
    def confusion_picture(self) -> Path | None:
        return _picture_path(self.report) if self.report else None

    def as_json(self) -> dict[str, Any]:
        files = {"report": self.report, "confusion_picture": self.confusion_picture}
        paths = {name: str(path) if path else None for name, path in files.items()}
        return self.evaluation.as_json() | {"tested_on": self.tested_on} | paths

    def __str__(self) -> str:
        glyphs = self.evaluation.counts.sum()
        return f"Accuracy {self.accuracy:.2%} ({glyphs} glyphs: {self.tested_on})"


def glyph_source(places: list[Path]) -> Path | None:
    """Return the place that holds isolated glyphs, or None if all hold transcribed images."""
    found = next((place for place in places if holds_glyphs(place)), None)
    if found and len(places) > 1:
        raise OcrpipeError(f"{found}: isolated glyphs cannot be joined with others. Name it alone.")
    return found


def check_report(report: Path, keep: Iterable[Path]) -> None:
    """Refuse a report that cannot be written, or that would replace one of the files to keep."""
    keep = [path.resolve() for path in keep]
    for path in (report, _picture_path(report)):
        check_destination(path, "--report")
        if path.resolve() in keep:
            raise OcrpipeError(f"{path}: it is the model or an input. Give --report another name.")


def report_on_glyphs(
    glyphs: GlyphSet, tested_on: str, model: GlyphModel, model_name: str, report: Path | None
) -> GlyphReport:
    """Classify the glyphs, and write the report with its confusion matrix if it has a path."""
    from ocrpipe.evaluate.glyphs import measure_glyphs  # Matplotlib is slow, and pages need none

    evaluation = measure_glyphs(glyphs, model)
    if report:
        picture = evaluation.picture()
        page = render("glyphs.html", evaluation=evaluation, picture=picture, model=model_name)
        write_result(_picture_path(report), picture, "--report")
        write_result(report, page.encode(errors="replace"), "--report")
    return GlyphReport(evaluation, tested_on, report)


def _picture_path(report: Path) -> Path:
    return report.parent / f"{report.stem}.confusion.png"

"""Print results on standard output, in a form that is safe for a terminal."""

import json
from typing import TYPE_CHECKING

from ocrpipe.runtime.messages import UNPRINTABLE, printable, say

if TYPE_CHECKING:
    from ocrpipe.jobs.glyph_report import GlyphReport

_MOST_CLASSES = 50


def print_json(result: object) -> None:
    text = json.dumps(result, ensure_ascii=False, indent=2)
    print(UNPRINTABLE.sub(lambda found: _escaped(found[0]), text))


def show(line: str) -> None:
    """Print a line, with any control characters in its names or its text spelled out."""
    print(printable(line))


def _escaped(character: str) -> str:
    return character if character == "\n" else f"\\u{ord(character):04x}"


def advise_training(pages: list[str]) -> None:
    """Suggest training, if there are pages that the model plainly does not fit."""
    if pages:
        others = f" and {len(pages) - 1} more" if len(pages) > 1 else ""
        say(
            f"{pages[0]}{others}: the model does not fit this hand or typeface, so the text is "
            "unreliable. Type a few pages, and make a model with `ocrpipe train`."
        )


def show_glyph_report(result: "GlyphReport", as_json: bool) -> None:
    """Print the accuracy on isolated glyphs, and a table of the classes."""
    if as_json:
        print_json(result.as_json())
        return
    print(result)
    if evaluations := result.evaluation.mean_evaluations:
        print(f"SVM evaluations: {evaluations:.1f} a glyph")
    rows = [row for row in result.evaluation.classes() if row.glyphs]
    if len(rows) > _MOST_CLASSES:
        print(f"The {_MOST_CLASSES} weakest of {len(rows)} classes:")
        rows = sorted(rows, key=lambda row: row.sensitivity or 0)[:_MOST_CLASSES]
    print("Glyphs  Sensitivity  Specificity  Positive predictivity  Class")
    for row in rows:
        shares = (row.sensitivity, row.specificity, row.positive_predictivity)
        a, b, c = ("-" if share is None else f"{share:.2%}" for share in shares)
        print(f"{row.glyphs:6}  {a:>11}  {b:>11}  {c:>21}  {row.name}")
    print(f"Confusion matrix: {result.confusion_picture}\nReport: {result.report}")

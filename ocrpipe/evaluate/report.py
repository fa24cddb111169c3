"""Write an evaluation as one self-contained HTML file."""

import regex
from rapidfuzz.distance import Levenshtein

from ocrpipe.evaluate.measure import Evaluation
from ocrpipe.export.templates import render

Stretch = tuple[str, bool]  # some text, and whether it is wrong


def html_report(evaluation: Evaluation, model_name: str) -> str:
    """Return an HTML page that shows each line's picture, transcription, reading and errors."""
    values = {"evaluation": evaluation, "model": model_name, "differences": _differences}
    return render("lines.html", {"visible": visible}, **values)


def visible(text: str) -> str:
    """Return one side of a confusion, with visible signs for a space, a lone mark or no text."""
    marked: str = regex.sub(r"^(?=\p{M})", "◌", text.replace(" ", "␣"))
    return marked or "∅"


def _differences(truth: str, reading: str) -> tuple[list[Stretch], list[Stretch]]:
    """Split the truth and the reading into stretches that agree and stretches that differ.

    They are compared by grapheme cluster, since markup inside a syllable would break its shaping.
    """
    wanted, got = regex.findall(r"\X", truth), regex.findall(r"\X", reading)
    edits = Levenshtein.opcodes(wanted, got)
    return (
        [("".join(wanted[edit.src_start : edit.src_end]), edit.tag != "equal") for edit in edits],
        [("".join(got[edit.dest_start : edit.dest_end]), edit.tag != "equal") for edit in edits],
    )

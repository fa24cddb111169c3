"""Every classifier on whole pages."""

import tempfile
import time
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

import ocrpipe
from benchmarks.harness import DATA, character_error_rate, run_ocrpipe
from benchmarks.papers.results import Result, Target
from ocrpipe.classify.state import CLASSIFIERS
from ocrpipe.groundtruth.transcriptions import find_truth

_BOOK = DATA / "corpora" / "antiqua-1783"


def whole_pages() -> Result:
    rows = [
        ["`--classifier`", "CER", "Mean confidence", "Glyphs right", "Training", "Reading a page"]
    ]
    errors = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in CLASSIFIERS:
            model = Path(scratch) / f"{name}.model"
            training = run_ocrpipe(
                "train", _BOOK / "train", "--out", model, "--classifier", name, "--no-prefect"
            )
            confidence, right, seconds = _read_book(ocrpipe.load_model(model), Path(scratch))
            errors[name] = character_error_rate(_BOOK / "test", Path(scratch))
            figures = [f"{errors[name]:.2f}%", f"{confidence:.1%}", f"{right:.1%}"]
            rows.append([name, *figures, f"{training.seconds:.0f} s", f"{seconds:.2f} s"])
    return Result(
        "Whole pages",
        "Trained on antiqua-1783's `train/` with no other option, on two cores, and scored on its "
        "`test/` as in [Accuracy](accuracy.md). Well-calibrated confidences average to the share "
        "of glyphs that are right. Reading is on one core.",
        rows,
        [
            Target(
                "`obhdt` on pages of antiqua-1783",
                "",
                f"CER {errors['obhdt']:.2f}%",
                "at most 4%",
                errors["obhdt"] <= 4,
            )
        ],
    )


def _read_book(model: ocrpipe.Model, out: Path) -> tuple[float, float, float]:
    """Writes the text. Returns the glyphs' mean confidence, the share right, and seconds a page."""
    confidences, right, seconds = [], 0, []
    for truth in find_truth([_BOOK / "test"]).truths:
        started = time.process_time()
        page = ocrpipe.read_page(truth.image, model)
        seconds.append(time.process_time() - started)
        (out / f"{truth.image.name}.txt").write_text(page.text, encoding="utf-8")
        wanted = [unit for word in truth.text.split() for unit in model.script.to_units(word)]
        matches = Levenshtein.opcodes(wanted, [glyph.text for glyph in page.glyphs])
        right += sum(each.dest_end - each.dest_start for each in matches if each.tag == "equal")
        confidences += [glyph.confidence for glyph in page.glyphs]
    return float(np.mean(confidences)), right / len(confidences), float(np.median(seconds))

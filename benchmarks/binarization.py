"""The F-measure of `ocrpipe binarize` on the DIBCO images. Exits with 1 if it misses its target."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.harness import DATA, require_data, run_ocrpipe

TARGET = 89.0


def f_measure(found: np.ndarray, truth_file: Path) -> float:
    truth = np.asarray(Image.open(truth_file).convert("L")) < 128
    return float(200 * (found & truth).sum() / (found.sum() + truth.sum()))


def main() -> int:
    require_data()
    scores = {}
    with tempfile.TemporaryDirectory() as scratch:
        for scan in sorted((DATA / "dibco").glob("*[0-9].png")):
            run_ocrpipe("binarize", scan, "--out", out := Path(scratch) / scan.name)
            scores[scan.stem] = f_measure(~np.asarray(Image.open(out)), scan.with_suffix(".gt.png"))
            print(f"{scan.stem}: {scores[scan.stem]:.1f}", flush=True)
    mean = np.mean([score for name, score in scores.items() if "2009" in name])
    print(f"Mean of DIBCO 2009: {mean:.1f}; the target is {TARGET:.0f}")
    return 0 if mean >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())

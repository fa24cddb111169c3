"""The F-measure of `ocrpipe binarize` on DIBCO and on rendered pages. Exits with 1 on a miss."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.degraded import KINDS, degraded_page
from benchmarks.harness import DATA, require_data, run_ocrpipe
from ocrpipe.imaging.binarize import threshold_otsu
from ocrpipe.imaging.outline import outline_ink

TARGET = 92.0
_UNSEEN_SEEDS = range(100, 108)


def f_measure(found: np.ndarray, truth_file: Path) -> float:
    return overlap(found, np.asarray(Image.open(truth_file).convert("L")) < 128)


def overlap(found: np.ndarray, truth: np.ndarray) -> float:
    return float(200 * (found & truth).sum() / (found.sum() + truth.sum()))


def main() -> int:
    require_data()
    for kind in KINDS:
        pages = [degraded_page(kind, seed) for seed in _UNSEEN_SEEDS]
        own = np.mean([overlap(outline_ink(scan), ink) for scan, ink in pages])
        otsu = np.mean([overlap(scan <= threshold_otsu(scan), ink) for scan, ink in pages])
        print(f"Rendered, {kind}: {own:.1f}; Otsu's threshold {otsu:.1f}", flush=True)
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

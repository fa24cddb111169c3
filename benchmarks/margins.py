"""Time the margin matrix against a loop of SVCs, and on one worker against two.

Exits with 1 if a target is missed.
"""

import json
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import zarr
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.font_glyphs import TELUGU, TELUGU_FONTS, degraded_glyphs
from benchmarks.harness import run_ocrpipe
from ocrpipe.features.descriptors import describe_glyphs

_SAMPLES = 30
_REPEATS = 3


def bitmaps(classes: int, path: Path) -> Path:
    """Telugu syllables; beyond the paper's 329, the same with a subscript consonant."""
    subscripts = ["్" + consonant for consonant in "కతనమ"]
    texts = TELUGU + [text[0] + below + text[1:] for below in subscripts for text in TELUGU[:320]]
    inks, labels = degraded_glyphs(texts[:classes], TELUGU_FONTS, _SAMPLES, seed=0)
    np.savez(path, x_train=describe_glyphs("bitmap", inks), y_train=labels)
    return path


def computed(samples: Path, workers: int) -> tuple[float, float, np.ndarray]:
    """Seconds from sending the samples to the last tile, a worker's megabytes, and the matrix."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "margins.zarr"
        options = ("--workers", workers, "--no-prefect", "--json")
        run = run_ocrpipe("margins", samples, "--out", out, *options)
        matrix = zarr.open_array(out / "margins")[...]
        return json.loads(run.output)["seconds"], run.largest_child_megabytes, matrix


def svc_loop(samples: Path) -> tuple[float, np.ndarray]:
    by_class = np.load(samples)["x_train"].reshape(len(TELUGU), _SAMPLES, -1)
    targets, started = np.repeat([0, 1], _SAMPLES), time.monotonic()
    with threadpool_limits(1):
        planes = (
            SVC(kernel="linear").fit(np.vstack(pair), targets) for pair in combinations(by_class, 2)
        )
        margins = np.array([2 / np.linalg.norm(plane.coef_) for plane in planes])
    return time.monotonic() - started, margins


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        paper, large = (bitmaps(count, Path(scratch) / f"{count}.npz") for count in (329, 1000))
        runs = [computed(paper, 1) for _ in range(_REPEATS)]
        ours, (theirs, wanted) = np.median([run[0] for run in runs]), svc_loop(paper)
        error = np.abs(runs[0][2][np.triu_indices(329, 1)] / wanted - 1).max()
        turns = np.array([[computed(large, n)[:2] for n in (1, 2)] for _ in range(_REPEATS)])
    (one, two), peak = np.median(turns[..., 0], axis=0), turns[..., 1].max()
    print("| Measure | Result | Target |\n|---|---|---|")
    print(
        f"| 329 classes, one worker against the `SVC` loop | {theirs / ours:.0f} times: {ours:.1f} "
        f"s against {theirs:.0f} s | 15 times |"
    )
    print(f"| Largest difference from `SVC` in those 53,956 margins | {error:.2%} | 1% |")
    print(
        f"| 1,000 classes, two workers against one | {one / two:.2f} times: {two:.1f} s against "
        f"{one:.1f} s | 1.7 times |"
    )
    print(f"| A worker's peak memory in those runs | {peak:.0f} MB | 1,000 MB |")
    return 0 if theirs / ours >= 15 and error <= 0.01 and one / two >= 1.7 and peak <= 1000 else 1


if __name__ == "__main__":
    sys.exit(main())

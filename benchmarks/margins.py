"""Time the margin matrix against a loop of SVCs, and on one worker against two.

Exits with 1 if a target is missed.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import zarr
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.font_glyphs import TELUGU, TELUGU_FONTS, degraded_glyphs
from benchmarks.harness import Figure, Run, median_of, report, run_ocrpipe
from ocrpipe.features.descriptors import describe_glyphs

_SAMPLES = 30
_REPEATS, _TRIED_PAIRS = 3, 5000
_CLASSES = 1000


def bitmaps(classes: int, path: Path) -> Path:
    """Telugu syllables; beyond the paper's 329, the same with a subscript consonant."""
    subscripts = ["్" + consonant for consonant in "కతనమ"]
    texts = TELUGU + [text[0] + below + text[1:] for below in subscripts for text in TELUGU[:320]]
    inks, labels = degraded_glyphs(texts[:classes], TELUGU_FONTS, _SAMPLES, seed=0)
    np.savez(path, x_train=describe_glyphs("bitmap", inks), y_train=labels)
    return path


def computed(samples: Path, workers: int) -> tuple[Run, np.ndarray]:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "margins.zarr"
        options = ("--workers", workers, "--no-prefect", "--json")
        run = run_ocrpipe("margins", samples, "--out", out, *options)
        return run, zarr.open_array(out / "margins")[...]


def svc_loop(by_class: np.ndarray, pairs: np.ndarray) -> tuple[float, np.ndarray]:
    """The seconds for one pair, and the margins."""
    targets, started = np.repeat([0, 1], _SAMPLES), time.monotonic()
    with threadpool_limits(1):
        planes = (SVC(kernel="linear").fit(np.vstack(by_class[pair]), targets) for pair in pairs)
        margins = np.array([2 / np.linalg.norm(plane.coef_) for plane in planes])
    return (time.monotonic() - started) / len(pairs), margins


def against_svc(scratch: Path) -> Iterator[Figure]:
    """The loop over all pairs would take a quarter of an hour, so it is timed on random ones."""
    samples = bitmaps(_CLASSES, scratch / "samples.npz")
    by_class = np.load(samples)["x_train"].reshape(_CLASSES, _SAMPLES, -1)
    pairs, rng = np.column_stack(np.triu_indices(_CLASSES, 1)), np.random.default_rng(0)
    seconds, ratios, gains, errors, megabytes = [], [], [], [], []
    for _ in range(_REPEATS):
        (one, matrix), (two, _) = computed(samples, 1), computed(samples, 2)
        each, wanted = svc_loop(by_class, tried := rng.choice(pairs, _TRIED_PAIRS))
        seconds.append(one.seconds)
        ratios.append(each * len(pairs) / one.seconds)
        gains.append(json.loads(one.output)["seconds"] / json.loads(two.output)["seconds"])
        errors.append(100 * np.abs(matrix[tuple(tried.T)] / wanted - 1).max())
        megabytes += [one.largest_child_megabytes, two.largest_child_megabytes]
    yield median_of("The whole command on one worker, with its report, seconds", seconds)
    yield median_of("The same, times as fast as the `SVC` loop", ratios, least=50)
    yield Figure("Largest difference from `SVC`, percent", max(errors), most=1)
    yield median_of("The tiles on two workers, times as fast as on one", gains, least=1.7)
    yield Figure("A worker's peak memory, MB", max(megabytes), most=1000)


if __name__ == "__main__":
    sys.exit(report(against_svc))

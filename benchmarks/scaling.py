"""How time and memory grow with workers, pages, pixels, glyphs and training lines.

Exits with 1 if a target is missed. Name parts as arguments to run only those.
"""

import io
import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from threadpoolctl import threadpool_limits

from benchmarks.books import TRAINED, UNTRAINED
from benchmarks.commands import shifted_copies
from benchmarks.harness import Figure, Run, median_of, report, require_data, run_ocrpipe
from benchmarks.learning_curve import first_lines
from ocrpipe import load_model, read_page
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record, write_record
from ocrpipe.groundtruth.files import images_in
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.imaging.decode import Scan
from ocrpipe.scripts import detect_script
from ocrpipe.train.learn import train_reader
from ocrpipe.train.start import StartingModels
from ocrpipe.train.task import TrainingTask

_ENGLISH = UNTRAINED[0].folder
_FEW_PAGES, _MANY_PAGES = 20, 200
_TINY_PAGES, _FILES_A_FOLDER = 100_000, 500
_FEW_RECORDS, _MANY_RECORDS, _ROUNDS = 600, 4600, 5
_FLAT = 1.1


def ingest(scans: Path, out: Path, workers: int) -> tuple[Run, float]:
    """Also the seconds a page once it has started: from the first tenth of the records on."""
    options = "--model", "latin", "--workers", workers, "--no-prefect"
    run = run_ocrpipe("ingest", scans, "--out", out, *options)
    times = sorted(path.stat().st_mtime for path in (out / "records").rglob("*.zip"))
    times = times[len(times) // 10 :]
    return run, (times[-1] - times[0]) / (len(times) - 1)


def workers(scratch: Path) -> Iterator[Figure]:
    for count in (_FEW_PAGES, _MANY_PAGES):
        shifted_copies(images_in(_ENGLISH), count, scratch / str(count))
    start, _ = ingest(scratch / str(_FEW_PAGES), scratch / "start", 2)
    alone, ratios, driver = [], [], []
    for turn in range(3):
        (_, one), (run, two) = (
            ingest(scratch / str(_MANY_PAGES), scratch / f"{turn}-{count}", count)
            for count in (1, 2)
        )
        alone.append(1000 * one)
        ratios.append(one / two)
        driver.append(1000 * (run.own_cpu_seconds - start.own_cpu_seconds))
    yield median_of("One worker, ms a page of english-books", alone)
    yield median_of("Two workers, times as fast", ratios, least=1.8)
    each = [total / (_MANY_PAGES - _FEW_PAGES) for total in driver]
    yield median_of("The same: CPU of driver, scheduler and catalog, ms a page", each)


def more_pages(scratch: Path) -> Iterator[Figure]:
    """Strips of a few lines, which weigh the bookkeeping more than whole pages would."""
    strips = []
    for path in images_in(_ENGLISH):
        with Image.open(path) as page:
            strips.append(scratch / path.name)
            box = 0, page.height // 3, page.width, page.height // 3 + page.height // 10
            page.crop(box).save(strips[-1], compression=page.info["compression"])
    runs = []
    for count in (400, 4000):
        shifted_copies(strips, count, scans := scratch / f"scans{count}")
        runs.append(ingest(scans, scratch / f"out{count}", 2))
    (few, quick), (many, slow) = runs
    yield Figure("4,000 pages against 400: time a page", slow / quick, most=_FLAT)
    driver = many.own_megabytes / few.own_megabytes
    yield Figure("The same: memory of driver and scheduler", driver, most=_FLAT)
    worker = many.largest_child_megabytes / few.largest_child_megabytes
    yield Figure("The same: memory of a worker", worker, most=_FLAT)


def one_driver(scratch: Path) -> Iterator[Figure]:
    """Pages that have records but no rows, which two workers deliver as fast as many would."""
    shifted_copies(images_in(_ENGLISH), _FEW_PAGES, originals := scratch / "originals")
    _, worker = ingest(originals, scratch / "read", 1)
    read, seconds = Archive.open(scratch / "read"), []
    for count in _FEW_RECORDS, _MANY_RECORDS:
        (scans := scratch / f"scans{count}").mkdir()
        with open_catalog(archive := Archive.open_or_create(scratch / f"out{count}")):
            for first in range(_FEW_PAGES):
                record = Record(read.record_path(f"{first}.tif", 1))
                page, traces, nothing = record.page(), record.traces(), record.features()[:, :1]
                for name in (f"{number}.tif" for number in range(first, count, _FEW_PAGES)):
                    os.link(originals / f"{first}.tif", scans / name)
                    about = replace(record.provenance, name=name, source=str(scans / name))
                    write_record(archive.record_path(name, 1), page, traces, nothing, about)
        empty = archive.catalog_path.read_bytes()
        for _ in range(_ROUNDS):
            archive.catalog_path.write_bytes(empty)
            run = ingest(scans, archive.root, 2)[0]
            assert f"Unchanged: {count}." in run.output
            seconds.append(run.own_cpu_seconds)
    few, many = np.reshape(seconds, (2, _ROUNDS))
    driver = (1000 * (many - few) / (_MANY_RECORDS - _FEW_RECORDS)).tolist()
    yield median_of("CPU of driver, scheduler and catalog in full tasks, ms a page", driver)
    yield Figure("A worker's time for the same pages, ms", 1000 * worker)
    fed = [1000 * worker / each for each in driver]
    yield median_of("Workers that one driver can feed", fed, least=300)


def tiny_pages(scratch: Path) -> Iterator[Figure]:
    Image.new("L", (8, 8), 255).save(blank := io.BytesIO(), "PNG")
    for number in range(_TINY_PAGES):
        folder = scratch / "scans" / str(number // _FILES_A_FOLDER)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{number}.png").write_bytes(blank.getvalue())
    run, _ = ingest(scratch / "scans", scratch / "out", 2)
    each = 1000 * run.own_cpu_seconds / _TINY_PAGES
    yield Figure(
        "100,000 tiny pages: CPU of driver, scheduler and catalog, ms a page", each, most=5
    )
    yield Figure("The same: their memory, MB", run.own_megabytes)


def larger_pages(scratch: Path) -> Iterator[Figure]:
    page, model = Scan.open(images_in(_ENGLISH)[0]).grey(), load_model("latin")
    half = page[: len(page) // 2]
    pairs = {
        "pixels": (page, cv2.resize(page, None, fx=10**0.5, fy=10**0.5)),
        "glyphs": (half, np.tile(half, (10, 1))),
    }
    for kind, images in pairs.items():
        works = (partial(read_page, image, model) for image in images)
        yield from _growth(f"Ten times the {kind}", *works, rounds=3)


def more_lines(scratch: Path) -> Iterator[Figure]:
    truths = find_truth([TRAINED[0].folder.with_name("train")]).truths
    script = detect_script(" ".join(truth.text for truth in truths))
    tasks = (TrainingTask(first_lines(truths, count), script) for count in (10, 100))
    works = (partial(train_reader, task, StartingModels()) for task in tasks)
    yield from _growth("Ten times the training lines", *works, rounds=1)


def _growth(what: str, *works: Callable[[], object], rounds: int) -> Iterator[Figure]:
    """Memory is what Python, NumPy and OpenCV allocate for the work."""
    cv2.setNumThreads(1)
    costs = []
    with threadpool_limits(1):
        works[0]()  # loads the compiled code
        for work in works:
            seconds, peaks = zip(*(_cost(work) for _ in range(rounds)), strict=True)
            costs.append(np.array([min(seconds), min(peaks)]))
    slower, larger = costs[1] / costs[0]
    yield Figure(f"{what}: times the time", slower, most=10)
    yield Figure(f"{what}: times the memory", larger, most=10)


def _cost(work: Callable[[], object]) -> tuple[float, int]:
    tracemalloc.start()
    started = time.process_time()
    work()
    seconds, peak = time.process_time() - started, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    require_data()
    sys.exit(report(workers, one_driver, more_pages, tiny_pages, larger_pages, more_lines))

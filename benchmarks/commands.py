"""Whole commands by the wall clock, against Tesseract's; a worker's memory; a record's size.

Exits with 1 if a target is missed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageChops

from benchmarks.books import UNTRAINED
from benchmarks.harness import require_data, run_ocrpipe
from benchmarks.tesseract import require_tesseract
from ocrpipe import stored_pages
from ocrpipe.train.truth_files import images_in

_BOOK = UNTRAINED[0]
_PAGES, _CORES = 400, 2
_OCRPIPE = [sys.executable, "-m", "ocrpipe"]

Row = tuple[str, float, str, bool]  # what, the figure, the target, and whether it is met


def seconds(*commands: list[object]) -> float:
    """Until the last of them ends."""
    started, alone = time.perf_counter(), os.environ | {"OMP_THREAD_LIMIT": "1"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    running = [
        subprocess.Popen(
            list(map(str, each)), env=alone if each[0] == "tesseract" else None, **quiet
        )
        for each in commands
    ]
    if any([process.wait() for process in running]):  # noqa: C419  # all must be waited for
        sys.exit(f"{commands[0]} failed.")
    return time.perf_counter() - started


def single_commands(scratch: Path) -> Iterator[Row]:
    took = statistics.median(seconds([*_OCRPIPE, "--help"]) for _ in range(5))
    yield "`--help`, seconds", took, "at most 0.3", took <= 0.3
    images = images_in(_BOOK.folder)[::4]
    seconds([*_OCRPIPE, "read", images[0]])  # Numba's cache is filled once
    ratio = statistics.median(
        seconds([*_OCRPIPE, "read", image]) / seconds(["tesseract", image, scratch / "text"])
        for image in images
    )
    yield "`read` of one page, in times Tesseract's time", ratio, "at most 1.5", ratio <= 1.5


def one_large_page(scratch: Path) -> Iterator[Row]:
    with Image.open(images_in(_BOOK.folder)[0]) as page:
        zoom = (20e6 / page.width / page.height) ** 0.5
        large = page.convert("RGB").resize((round(zoom * page.width), round(zoom * page.height)))
    large.save(path := scratch / "large.jpg")
    run = run_ocrpipe("ingest", path, "--out", out := scratch / "large", "--no-prefect")
    size = run.largest_child_megabytes
    yield "A worker's peak on 20 megapixels, MB", size, "at most 600", size <= 600
    [(_, _, read)], [record] = stored_pages(out), (out / "records").iterdir()
    size = record.stat().st_size / 1000 * 2000 / len(read.text)
    yield "A record for 2,000 characters, kB", size, "at most 300", size <= 300


def many_pages(scratch: Path) -> Iterator[Row]:
    (scans := scratch / "scans").mkdir()
    originals, paths = images_in(_BOOK.folder), []
    for number in range(_PAGES):
        with Image.open(originals[number % len(originals)]) as page:
            paths.append(scans / f"{number}.tif")
            shifted = ImageChops.offset(page, number // len(originals), 0)
            shifted.save(paths[-1], compression=page.info["compression"])
    lists = [scratch / f"core{core}.txt" for core in range(_CORES)]
    for core, listed in enumerate(lists):
        listed.write_text("".join(f"{path}\n" for path in paths[core::_CORES]))
    ours = seconds([*_OCRPIPE, "ingest", scans, "--out", scratch / "out", "--workers", _CORES])
    ratio = seconds(*(["tesseract", listed, listed] for listed in lists)) / ours
    yield f"`ingest` of {_PAGES} pages, times as fast as Tesseract", ratio, "at least 4", ratio >= 4


def main() -> int:
    require_data()
    require_tesseract([_BOOK])
    print("| Measure | Figure | Target |\n|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for part in (single_commands, one_large_page, many_pages):
            for what, figure, target, is_met in part(Path(scratch)):
                print(
                    f"| {what} | {figure:.3g}{'' if is_met else ', missed'} | {target} |",
                    flush=True,
                )
                missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

"""Whole commands by the wall clock, against Tesseract's; a worker's memory; a record's size.

Exits with 1 if a target is missed. Name parts as arguments to run only those.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops

from benchmarks.books import UNTRAINED, UNTRAINED_HANDS
from benchmarks.harness import Figure, median_of, report, require_data, run_ocrpipe
from benchmarks.tesseract import require_tesseract
from ocrpipe import stored_pages
from ocrpipe.groundtruth.files import images_in

_BOOK, _HAND = UNTRAINED[0], UNTRAINED_HANDS[0]
_PAGES, _CORES, _ROUNDS = 400, 2, 3
_OCRPIPE = [sys.executable, "-m", "ocrpipe"]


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


def single_commands(scratch: Path) -> Iterator[Figure]:
    took = [seconds([*_OCRPIPE, "--help"]) for _ in range(5)]
    yield median_of("`--help`, seconds", took, most=0.3)
    image = images_in(_BOOK.folder)[0]
    seconds([*_OCRPIPE, "read", image])  # Python's bytecode is written once
    pairs = [
        (seconds([*_OCRPIPE, "read", image]), seconds(["tesseract", image, scratch / "text"]))
        for _ in range(7)
    ]
    yield median_of("`read` of the first page, seconds", [ours for ours, _ in pairs])
    ratios = [ours / theirs for ours, theirs in pairs]
    yield median_of("The same, in times Tesseract's time", ratios, most=0.7)


def first_read(scratch: Path) -> Iterator[Figure]:
    """With a new installation of ocrpipe itself, and an empty home."""
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", scratch / "new"]
    seconds([*pip, Path(__file__).parents[1]])
    (home := scratch / "home").mkdir()
    fresh = ["env", "-i", f"HOME={home}", f"PYTHONPATH={scratch / 'new'}"]
    image = images_in(_BOOK.folder)[0]
    ours = seconds([*fresh, scratch / "new" / "bin" / "ocrpipe", "read", image])
    ratio = ours / seconds(["tesseract", image, scratch / "text"])
    yield Figure("The very first `read`, in times Tesseract's time", ratio, most=3)


def one_large_page(scratch: Path) -> Iterator[Figure]:
    for book in (_BOOK, _HAND):
        with Image.open(images_in(book.folder)[0]) as page:
            zoom = (20e6 / page.width / page.height) ** 0.5
            large = page.convert("RGB").resize([round(zoom * side) for side in page.size])
        large.save(path := scratch / f"{book.corpus}.jpg")
        run = run_ocrpipe("ingest", path, "--out", out := scratch / book.corpus, "--no-prefect")
        size = run.largest_child_megabytes
        yield Figure(f"{book.corpus}: a worker's peak on 20 megapixels, MB", size, most=500)
        [(_, _, read)], [record] = stored_pages(out), (out / "records").iterdir()
        size = record.stat().st_size / 1000 * 2000 / len(read.text)
        yield Figure(f"{book.corpus}: a record for 2,000 characters, kB", size, most=300)


def many_pages(scratch: Path) -> Iterator[Figure]:
    paths = shifted_copies(images_in(_BOOK.folder), _PAGES, scans := scratch / "scans")
    lists = [scratch / f"core{core}.txt" for core in range(_CORES)]
    for listed, share in zip(lists, np.array_split(np.array(paths), _CORES), strict=True):
        listed.write_text("".join(f"{path}\n" for path in share))
    seconds([*_OCRPIPE, "ingest", paths[0], "--out", scratch / "first"])  # Prefect's database
    ours, ratios = [], []
    for turn in range(_ROUNDS):
        out = scratch / f"out{turn}"
        ours.append(seconds([*_OCRPIPE, "ingest", scans, "--out", out, "--workers", _CORES]))
        ratios.append(seconds(*(["tesseract", listed, listed] for listed in lists)) / ours[-1])
    yield median_of(f"`ingest` of {_PAGES} pages on two cores, seconds", ours)
    yield median_of("The same, times as fast as Tesseract", ratios, least=6)


def shifted_copies(originals: list[Path], count: int, folder: Path) -> list[Path]:
    """No two are equal."""
    folder.mkdir()
    paths = [folder / f"{number}.tif" for number in range(count)]
    for number, path in enumerate(paths):
        with Image.open(originals[number % len(originals)]) as page:
            shifted = ImageChops.offset(page, *divmod(number // len(originals), 20))
            shifted.save(path, compression=page.info["compression"])
    return paths


def main() -> int:
    require_data()
    require_tesseract([_BOOK])
    return report(single_commands, first_read, one_large_page, many_pages)


if __name__ == "__main__":
    sys.exit(main())

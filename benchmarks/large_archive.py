"""Time an idle ingest, a search, an export and the dashboard, on 100,000 pages and on a million.

The archives are made of links to one real page, and each catalog row has a line of shuffled words.
Exits with 1 if a target is missed. It takes about 15 minutes, and 4 GB of disk.
"""

import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import httpx

from benchmarks.harness import run_ocrpipe
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from ocrpipe.sources.location import Location

_EXAMPLES = Path(__file__).parents[1] / "examples"
_SIZES, _FILES_A_FOLDER, _LINKS_A_FILE = (100_000, 1_000_000), 500, 50_000
_IDLE_SECONDS, _ANSWER_SECONDS = 30, 0.3  # at the smaller size
_MOST_GROWTH, _MEGABYTES = 10, 1000
_IDLE = "An ingest with nothing new, with Prefect's start"
_FIRST = "first/page.jpg"
_VIEWS = {
    "The overview": "/",
    "The list of folders": "/browse",
    "A folder of 500 files": "/browse?folder=box150&skip=400",
    "The review queue": "/review",
    "A search for a word on every page": "/search?q=the",
    "A search for a phrase": '/search?q="water height"',
    "A search for a word on one page": "/search?q=leaf99999",
    "A fuzzy search": "/search?q=quartor&fuzzy=true",
}


def grow(scans: Path, archive: Archive, numbers: range) -> None:
    """Add links to the archive's first page."""
    out, chance = Path(archive.root), random.Random(numbers.start)
    corrected_page = CorrectedPage.open(archive, _FIRST, 1)
    summary, about = PageSummary.of(corrected_page), corrected_page.about
    settings, contents = ReadSettings.of(about), Contents(about.source_sha256, 1)
    names = [f"box{number // _FILES_A_FOLDER}/{number}.jpg" for number in numbers]
    for folder, ending in ((scans, ""), (out / "text", ".txt"), (out / "records", ".p1.zarr.zip")):
        for index, name in enumerate(names):
            if not index % _FILES_A_FOLDER:
                (folder / name).parent.mkdir()
            if index % _LINKS_A_FILE:
                os.link(
                    f"{folder}/{names[index - index % _LINKS_A_FILE]}{ending}",
                    f"{folder}/{name}{ending}",
                )
            else:
                shutil.copy(folder / f"{_FIRST}{ending}", folder / f"{name}{ending}")
    words = [word for path in _EXAMPLES.glob("*/*.gt.txt") for word in path.read_text().split()]
    with open_catalog(archive) as catalog:
        for number, name in zip(numbers, names, strict=True):
            location = Location(f"{scans}/{name}")
            text, doubt = " ".join([*chance.choices(words, k=12), f"leaf{number}"]), chance.random()
            job = FileTask(
                name, location, location.fingerprint(), location.address.rsplit("/", 1)[0]
            )
            catalog.claim(job)
            catalog.note_page(
                name, 1, replace(summary, text=text, confidence=doubt, doubts=[(0, doubt)])
            )
            catalog.note_file(job, settings, contents)
            if not number % 10_000:
                catalog.commit()


def measure(scans: Path, out: Path) -> tuple[dict[str, float], float]:
    """Return the seconds that each thing takes, and the driver's memory."""
    idle = run_ocrpipe("ingest", scans, "--out", out)
    assert "Pages read: 0 " in idle.output
    search = run_ocrpipe("search", out, "leaf99999")
    export = run_ocrpipe("export", out, "--formats", "pdf", "--volume", _FIRST)
    commands = {_IDLE: idle, "`search` for a rare word": search, "`export` of one volume": export}
    return {name: run.seconds for name, run in commands.items()} | answer_times(
        out
    ), idle.own_megabytes


def answer_times(out: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "ocrpipe", "dashboard", str(out), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            client = httpx.Client(base_url=server.stdout.readline().split()[1], timeout=60)
            return {
                view: statistics.median(_seconds(client, path) for _ in range(7))
                for view, path in _VIEWS.items()
            }
        finally:
            server.terminate()


def _seconds(client: httpx.Client, path: str) -> float:
    started = time.perf_counter()
    client.get(path).raise_for_status()
    return time.perf_counter() - started


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        scans, out, figures = Path(folder).resolve() / "scans", Path(folder, "archive"), []
        (scans / _FIRST).parent.mkdir(parents=True)
        shutil.copy(_EXAMPLES / "scans" / "page5.jpg", scans / _FIRST)
        run_ocrpipe("ingest", scans, "--out", out)
        for sizes in pairwise((0, *_SIZES)):
            grow(scans, Archive.open(out), range(*sizes))
            figures.append(measure(scans, out))
    (fewer, less), (more, megabytes) = figures
    for name, seconds in fewer.items():
        print(f"| {name} | {seconds:.3g} s | {more[name]:.3g} s | {more[name] / seconds:.1f} |")
    print(f"| The driver's memory | {less:.0f} MB | {megabytes:.0f} MB | |")
    is_quick = fewer[_IDLE] <= _IDLE_SECONDS and max(map(fewer.get, _VIEWS)) <= _ANSWER_SECONDS
    scales = all(more[name] <= _MOST_GROWTH * fewer[name] for name in fewer)
    return int(not (is_quick and scales and megabytes <= _MEGABYTES))


if __name__ == "__main__":
    sys.exit(main())

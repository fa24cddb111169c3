"""Time an idle ingest, and the dashboard, on 100,000 pages. Exits with 1 if a target is missed.

The archive is made of links to one real page, with each catalog row's text and confidences
shuffled. The limits are what a person or a schedule can wait, so they are in seconds.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import httpx

from benchmarks.harness import run_ocrpipe
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from ocrpipe.cluster.fan_out import MOST_IN_BATCH
from ocrpipe.sources.location import Location

_EXAMPLES = Path(__file__).parents[1] / "examples"
_FILES, _FILES_A_FOLDER, _LINKS_A_FILE = 100_000, 500, 50_000
_IDLE_SECONDS, _ANSWER_SECONDS = 30, 0.3
_VIEWS = {
    "The overview": "/",
    "The list of 200 folders": "/browse",
    "A folder of 500 files": "/browse?folder=box150&skip=400",
    "The review queue": "/review",
    "A search for a word on every page": "/search?q=the",
    "A search for a phrase": '/search?q="water height"',
    "A search for a word on one page": "/search?q=leaf99999",
    "A fuzzy search": "/search?q=quartor&fuzzy=true",
}


def build(scans: Path, out: Path) -> float:
    """Returns the CPU seconds that the catalog took for a page."""
    scans.mkdir()
    (page := scans / "page.jpg").write_bytes((_EXAMPLES / "scans" / "page5.jpg").read_bytes())
    run_ocrpipe("ingest", scans, "--out", out, "--no-prefect")
    archive, chance = Archive.open(out), random.Random(0)
    corrected_page = CorrectedPage.open(archive, page.name, 1)
    summary, contents = (
        PageSummary.of(corrected_page),
        Contents(corrected_page.about.source_sha256, 1),
    )
    names = [f"box{number // _FILES_A_FOLDER}/{number}.jpg" for number in range(_FILES)]
    for folder, ending in ((scans, ""), (out / "text", ".txt"), (out / "records", ".p1.zarr.zip")):
        for number, name in enumerate(names):
            (path := folder / f"{name}{ending}").parent.mkdir(exist_ok=True)
            if number % _LINKS_A_FILE:
                os.link(folder / f"{names[number - number % _LINKS_A_FILE]}{ending}", path)
            else:
                path.write_bytes((folder / f"{page.name}{ending}").read_bytes())
    words = [word for path in _EXAMPLES.glob("*/*.gt.txt") for word in path.read_text().split()]
    seconds = 0.0
    with open_catalog(archive) as catalog:
        for number, name in enumerate(names):
            location = Location(str(scans / name))
            lines = [" ".join(chance.choices(words, k=12)) for _ in range(30)]
            text = "\n".join([*lines, f"leaf{number}"])
            doubts = [(line, chance.random()) for line, _ in summary.doubts]
            own = replace(summary, text=text, confidence=chance.random(), doubts=doubts)
            seconds -= time.process_time()
            catalog.claim(job := FileTask(name, location, location.fingerprint()))
            catalog.note_page(name, 1, own)
            catalog.note_file(job, ReadSettings.of(corrected_page.about), contents)
            if not number % MOST_IN_BATCH:
                catalog.commit()
            seconds += time.process_time()
    return seconds / _FILES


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
        scans, out = Path(folder).resolve() / "scans", Path(folder, "archive")
        print(f"Cataloguing a page of text: {1000 * build(scans, out):.2f} ms of CPU")
        print(f"The catalog: {Archive.open(out).catalog_path.stat().st_size / 1e6:.0f} MB")
        idle = run_ocrpipe("ingest", scans, "--out", out)
        times = answer_times(out)
    print(f"An ingest with nothing new, with Prefect's start: {idle.seconds:.1f} s. {idle.output}")
    for view, seconds in times.items():
        print(f"| {view} | {1000 * seconds:.0f} ms |")
    is_idle = "Pages read: 0 " in idle.output and idle.seconds <= _IDLE_SECONDS
    return int(not is_idle or max(times.values()) > _ANSWER_SECONDS)


if __name__ == "__main__":
    sys.exit(main())

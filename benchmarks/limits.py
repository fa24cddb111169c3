"""Print the table of hard cases in docs/formats.md, and try each limit on input.

Name parts on the command line to run only those. Exits with 1 if a target is missed.
"""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.harness import run_ocrpipe
from benchmarks.web_server import Answer, Reply, Request, redirect, serving

_PAGE = Path(__file__).parents[1] / "examples" / "scans" / "page5.jpg"
_A4, _HUGE = (3508, 2480), (14_200, 10_570)
_MOST_MEGABYTES = 2000
_MOST_SLOWDOWN = 3  # of noise, against a page of print
_MOST_GROWTH = 1.25  # of memory, from 10 pages to 1,000
_MOST_SECONDS = 150  # of a command that is to refuse its input
_MEGABYTE = bytes(1_000_000)

Row = tuple[str, str, bool]


def huge_scans(scratch: Path) -> Iterator[Row]:
    with Image.open(_PAGE) as page:
        huge = page.convert("RGB").resize(_HUGE, Image.Resampling.BILINEAR)
    formats = {"jpg": {}, "tif": {}, "pdf": {}, "jp2": {"quality_layers": [60]}}
    for suffix, options in formats.items():
        huge.save(path := scratch / f"huge.{suffix}", **options)
        run = run_ocrpipe("read", path)
        is_met = run.megabytes <= _MOST_MEGABYTES and "height of the water" in run.output
        yield f"150 megapixels in colour, .{suffix}", f"{run.megabytes / 1000:.1f} GB", is_met


def textures(scratch: Path) -> Iterator[Row]:
    rows, columns = np.indices(_A4)
    screen = np.sin((rows + columns) / 2) * np.sin((rows - columns) / 2)
    pages = {
        "noise": np.random.default_rng(0).integers(0, 256, _A4, np.uint8),
        "halftone": screen < np.sin(rows / 300) * np.cos(columns / 400) / 2,
    }
    usual = run_ocrpipe("read", _PAGE).seconds
    for name, pixels in pages.items():
        Image.fromarray(pixels).save(path := scratch / f"{name}.tif")
        ratio = run_ocrpipe("read", path).seconds / usual
        figure = f"{ratio:.1f} times the time of the example page"
        yield f"A4 of {name} at 300 dpi", figure, ratio <= _MOST_SLOWDOWN


def long_books(scratch: Path) -> Iterator[Row]:
    """The pages are blank, to be quick, but grainy, to be large."""
    paper = Image.fromarray(np.random.default_rng(0).integers(235, 245, (600, 450), np.uint8))
    for suffix in ("tif", "pdf"):
        sizes = []
        for count in (10, 1000):
            path, more = scratch / f"{count}.{suffix}", [paper] * (count - 1)
            paper.save(path, save_all=True, append_images=more)
            options = ("--no-prefect", "--workers", 2, "--formats", "pdf")
            sizes.append(run_ocrpipe("ingest", path, "--out", f"{path}.out", *options).megabytes)
        figure = f"{sizes[1] / sizes[0]:.2f} times the memory of 10 pages"
        yield f"1,000 pages in a .{suffix}, to PDF", figure, sizes[1] <= _MOST_GROWTH * sizes[0]


def replies(scratch: Path) -> Iterator[Row]:
    """Each is the reply to a request for a manifest, or for a scan if it begins like one."""
    packer = zlib.compressobj(wbits=31)
    start, more = (packer.compress(b" " * 10**7) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    jpeg, zeros = _PAGE.read_bytes(), repeat(_MEGABYTE)
    cases: dict[str, tuple[Answer, str]] = {
        "Redirects in a circle, with endless bodies": (redirect("/a", zeros), "more than 20 times"),
        "A manifest that never ends": (Reply(repeat(b" " * 10**6)), "xml-mb"),
        "A scan that never ends": (lambda _: Reply(chain([jpeg], zeros)), "stream-mb"),
        "A scan that claims a terabyte": (
            lambda _: Reply(chain([jpeg], zeros), headers={"Content-Length": str(10**12)}),
            "unpacked-mb",
        ),
        "A body that trickles": (Reply(_trickle(b"{")), "bytes a second"),
        "Headers that trickle": (Reply(_trickle(b"HTTP/1.1 200 OK\r\nA: "), None), "no answer"),
        "Endless gzip": (
            Reply(chain([start], repeat(more)), headers={"Content-Encoding": "gzip"}),
            "xml-mb",
        ),
        "Layers of gzip": (Reply(start, headers={"Content-Encoding": "gzip, gzip"}), "compressed"),
        "A pause of a day": (Reply(b"", 429, {"Retry-After": "86400"}), "asks for a pause"),
    }
    yield from _served(scratch, cases)


def manifests(scratch: Path) -> Iterator[Row]:
    def collection(**parts: object) -> Reply:
        return Reply(json.dumps({"type": "Collection", **parts}).encode())

    def after(request: Request) -> str:
        return f"/a?{int(request.target.partition('?')[2] or 0) + 1}"

    canvas = {"items": [{"items": [{"body": {"id": "1.jpg"}}]}]}
    volume = json.dumps({"type": "Manifest", "items": [canvas] * 9000}).encode()
    volumes = collection(items=[{"id": f"/a?{n}"} for n in range(1000)])
    cases: dict[str, tuple[Answer, str]] = {
        "JSON a million deep": (b"[" * 10**6, "xml-depth"),
        "XML a million deep": (b"<mets>" + b"<a>" * 10**6, "xml-depth"),
        "90 MB of empty lists": (b"[" + b"[]," * 30_000_000 + b"0]", "nodes"),
        "90 MB of empty elements": (b"<mets>" + b"<a/>" * 22_000_000 + b"</mets>", "nodes"),
        "An entity that names a file": (
            f'<!DOCTYPE m [<!ENTITY a SYSTEM "{_PAGE.as_uri()}">]><mets>&a;</mets>'.encode(),
            "entities",
        ),
        "Collections nested without end": (
            lambda request: collection(items=[{"id": after(request)}]),
            "nested more than 20",
        ),
        "A collection continued without end": (
            lambda request: collection(next=after(request)),
            "more than 500 parts",
        ),
        "A collection of 100,000 manifests": (
            collection(items=[{"id": f"/a?{n}"} for n in range(100_000)]),
            "limit manifests",
        ),
        "A collection of 9 million pages": (
            lambda request: Reply(volume) if "?" in request.target else volumes,
            "collection-pages",
        ),
    }
    yield from _served(scratch, cases)


def tiles(scratch: Path) -> Iterator[Row]:
    def service(side: int, tile: int) -> Answer:
        info = {"type": "ImageService3", "width": side, "height": side, "maxWidth": tile}
        return json.dumps(info | {"id": "/a", "tiles": [{"width": tile}]}).encode()

    cases = {
        "100 million tiles": (service(10_000, 1), "limit tiles"),
        "A terapixel of tiles": (service(1_000_000, 1000), "megapixels"),
    }
    yield from _served(scratch, cases, "/a/info.json")


def given_layouts(scratch: Path) -> Iterator[Row]:
    scan, line = (
        shutil.copy(_PAGE, scratch / "a.jpg"),
        '<TextLine><Baseline points="{}"/></TextLine>',
    )
    cases = {
        "100,000 given lines": (line.format("9,9 999,9") * 100_000, "limit lines"),
        "A baseline of 10 million points": (line.format("9,9 999,9 " * 5_000_000), "points"),
        "100,000 given pages": ("</Page><Page>" * 100_000, "limit pages"),
    }
    for case, (lines, cause) in cases.items():
        (scratch / "a.xml").write_text(f"<PcGts><Page>{lines}</Page></PcGts>")
        yield _refusal(case, cause, "read", scan, "--layout", "given", "--model", "latin")


def model_files(scratch: Path) -> Iterator[Row]:
    path = scratch / "a.model"
    with path.open("wb") as file:
        file.truncate(50 * 10**9)  # which takes no room on the disk
    yield _refusal("A model of 50 GB", "more than 2 GB", "read", _PAGE, "--model", path)
    cases = {
        "A model that unpacks to 2.1 GB": ({"a/c": 2100}, "more than 2 GB"),
        "A model with 100 MB of JSON": ({"zarr.json": 100}, "20 MB of JSON"),
        "A model of 20,000 members": (dict.fromkeys(map(str, range(20_000)), 0), "members"),
    }
    for case, (megabytes, cause) in cases.items():
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
            for name, count in megabytes.items():
                with zipped.open(name, "w", force_zip64=True) as member:
                    member.writelines(repeat(_MEGABYTE, count))
        yield _refusal(case, cause, "read", _PAGE, "--model", path)


def _trickle(start: bytes) -> Iterator[bytes]:
    yield start
    while True:
        time.sleep(1)
        yield b" "


def _served(scratch: Path, cases: dict[str, tuple[Answer, str]], path: str = "/a") -> Iterator[Row]:
    for case, (answer, cause) in cases.items():
        with serving() as site:
            options = "--out", scratch / case, "--model", "latin", "--no-prefect", "--workers", 1
            yield _refusal(case, cause, "ingest", site.add(path, answer), *options)


def _refusal(case: str, cause: str, *arguments: object) -> Row:
    """Run a command with its memory and time capped. It must fail, and name the `cause`."""

    def cap_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEGABYTES * 10**6,) * 2)

    command = [sys.executable, "-m", "ocrpipe", *map(str, arguments)]
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, timeout=_MOST_SECONDS, preexec_fn=cap_memory
        )
    except subprocess.TimeoutExpired:
        return case, f"no answer in {_MOST_SECONDS} s", False
    if run.returncode in (1, 2) and cause in run.stderr and "Traceback" not in run.stderr:
        return case, "refused", True
    return case, f"status {run.returncode}: {run.stderr[-300:]!r}", False


def main() -> int:
    hard_cases = huge_scans, textures, long_books
    refusals = replies, manifests, tiles, given_layouts, model_files
    parts, missed = {part.__name__: part for part in (*hard_cases, *refusals)}, False
    if not set(names := sys.argv[1:] or list(parts)) <= set(parts):
        sys.exit(f"The parts are {', '.join(parts)}.")
    print("| Case | Measured |\n|---|---|")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            for case, figure, is_met in parts[name](Path(scratch)):
                print(f"| {case} | {figure}{'' if is_met else ' (missed)'} |", flush=True)
                missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

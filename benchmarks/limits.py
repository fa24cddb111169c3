"""Print the table of hard cases in docs/formats.md. Exits with 1 if a target is missed."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.harness import run_ocrpipe

_PAGE = Path(__file__).parents[1] / "examples" / "scans" / "page5.jpg"
_A4, _HUGE = (3508, 2480), (14_200, 10_570)
_MOST_MEGABYTES = 2000
_MOST_SLOWDOWN = 3  # of noise, against a page of print
_MOST_GROWTH = 1.25  # of memory, from 10 pages to 1,000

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


def main() -> int:
    missed = False
    print("| Case | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for cases in (huge_scans, textures, long_books):
            for case, figure, is_met in cases(Path(scratch)):
                print(f"| {case} | {figure}{'' if is_met else ' (missed)'} |", flush=True)
                missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

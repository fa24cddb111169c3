"""What `train --untyped` gains and costs, on a hand that no bundled model has seen.

It needs the clones of `python -m bundling.pretraining prepare`. Exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, character_error_rate, report, require_data, run_ocrpipe
from bundling.commands import DATA
from bundling.pretraining.sources import source_pages

_BOOK = "Cosmas_of_Prague"  # its source expands abbreviations, so no encoder learns from it
_TYPED, _TESTED = slice(2, None, 14), slice(9, None, 7)


def untyped(scratch: Path) -> Iterator[Figure]:
    pages = [page for page in source_pages() if page.image.startswith(_BOOK)]
    if not (DATA / "clones" / pages[0].repository).exists():
        sys.exit(f"{DATA}: the sources are not here. Run `python -m bundling.pretraining prepare`.")
    for number, page in enumerate(pages):
        part = "typed" if page in pages[_TYPED] else "test" if page in pages[_TESTED] else "scans"
        (scratch / part).mkdir(exist_ok=True)
        for path in (page.image, page.truth)[: 1 + (part != "scans")]:
            file = scratch / part / f"{number}{Path(path).suffix}"
            file.write_bytes(page.read(DATA / "clones", path))
    rates = []
    for name, options in ("typed", ()), ("both", ("--untyped", scratch / "scans")):
        model, archive = scratch / f"{name}.model", scratch / f"{name}-archive"
        run = run_ocrpipe("train", scratch / "typed", "--out", model, "--no-prefect", *options)
        run_ocrpipe("ingest", scratch / "test", "--out", archive, "--model", model, "--no-prefect")
        rates.append(character_error_rate(scratch / "test", archive / "text", any_order=True))
        yield Figure(f"{name}: CER", rates[-1])
        yield Figure(f"{name}: seconds", run.seconds, most=900 if options else 300)
        yield Figure(f"{name}: MB", run.megabytes, most=4000)
    yield Figure("Errors with untyped pages, over those without", rates[1] / rates[0], most=0.875)


if __name__ == "__main__":
    require_data()
    sys.exit(report(untyped))

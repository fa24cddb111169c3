"""Print the figures on layout of docs/accuracy.md. Exits with 1 if a target is missed.

Name parts as arguments to run only those. Models that an earlier run left are reused.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.books import kept_model
from benchmarks.harness import DATA, Figure, report, require_data, run_ocrpipe, run_scorer

_SECONDS, _MEGABYTES = 300, 500  # of a training; of a worker


def _lines(corpus: str, archive: Path, *options: object) -> tuple[float, float, float]:
    """Ingest the test pages. Return their lines' F-measure and order, and a worker's peak in MB."""
    test = DATA / "corpora" / corpus / "test"
    run = run_ocrpipe(
        "ingest", test, "--out", archive, "--formats", "page", "--no-prefect", *options
    )
    [scores] = re.findall(
        r"F ([\d.]+)%.*order ([\d.]+)%", run_scorer("score_lines.py", test, archive / "page")
    )
    return float(scores[0]), float(scores[1]), run.largest_child_megabytes


def _trained(corpus: str, target: float, archive: Path) -> Iterator[Figure]:
    if not (model := kept_model(corpus)).exists():
        run = run_ocrpipe("train", DATA / "corpora" / corpus / "train", "--out", model)
        yield Figure(f"{corpus}: training, seconds", run.seconds, most=_SECONDS)
    found, *_ = _lines(corpus, archive, "--model", model)
    yield Figure(f"{corpus}, trained: line F-measure", found, least=target)


def register(scratch: Path) -> Iterator[Figure]:
    yield from _trained("table-notary", 90, scratch)
    test = DATA / "corpora" / "table-notary" / "test"
    [rate] = re.findall(
        r"CER ([\d.]+)%", run_scorer("score.py", test, scratch / "text", "--any-order")
    )
    yield Figure("table-notary, trained: CER in any order", float(rate), most=15)


def glosses(scratch: Path) -> Iterator[Figure]:
    yield from _trained("layout-glosses", 85, scratch)


def newspaper(scratch: Path) -> Iterator[Figure]:
    found, order, megabytes = _lines("layout-newspaper", scratch)
    yield Figure("layout-newspaper, no training: line F-measure", found, least=97)
    yield Figure("layout-newspaper, no training: order", order, least=95)
    yield Figure("layout-newspaper: a worker's peak, MB", megabytes, most=_MEGABYTES)


def cursive(scratch: Path) -> Iterator[Figure]:
    for corpus, target in {"cursive-genlis": 97, "cursive-sand": 98}.items():
        found, *_ = _lines(corpus, scratch / corpus)
        yield Figure(f"{corpus}, no training: line F-measure", found, least=target)


def given(scratch: Path) -> Iterator[Figure]:
    for corpus in ("table-notary", "layout-glosses", "cursive-genlis"):
        found, *_ = _lines(corpus, scratch / corpus, "--layout", "given")
        yield Figure(f"{corpus}, `--layout given`: line F-measure", found, least=99)


if __name__ == "__main__":
    require_data()
    sys.exit(report(register, glosses, newspaper, cursive, given))

"""Plot CER against the number of transcribed lines, into docs/learning-curve.png."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.books import TRAINED, Book
from benchmarks.harness import require_data
from ocrpipe.evaluate.measure import Evaluation, measure_page
from ocrpipe.groundtruth.transcriptions import Truth, find_truth
from ocrpipe.models import AUTO
from ocrpipe.scripts import detect_script
from ocrpipe.train.learn import train_reader
from ocrpipe.train.start import starting_models
from ocrpipe.train.task import TrainingTask

_PLOT = Path(__file__).parents[1] / "docs" / "learning-curve.png"
_LINES = (10, 30, 100)
_BOOKS = {
    "sanskrit-manuscript": "Sanskrit manuscript, lines",
    "cursive-sand": "French novel, cursive",
    "cursive-genlis": "French diary, cursive",
    "hours-textura": "Latin book of hours",
}


def first_lines(truths: list[Truth], count: int) -> list[Truth]:
    """What someone would have who typed from the start, and stopped."""
    chosen = []
    for truth in truths:
        if count > 0:
            chosen.append(replace(truth, lines=truth.lines[:count]))
            count -= len(truth.lines)
    return chosen


def point(book: Book, count: int) -> tuple[int, float]:
    cv2.setNumThreads(1)
    truths = first_lines(find_truth([book.folder.with_name("train")]).truths, count)
    text = " ".join(truth.text for truth in truths)
    script = detect_script(text)
    start = starting_models(AUTO, text, script)
    model, _ = train_reader(TrainingTask(truths, script), start)
    result = Evaluation([measure_page(each, [model]) for each in find_truth([book.folder]).truths])
    lines = sum(len(truth.lines) for truth in truths)
    print(f"{book.name} {lines} lines: CER {result.cer:.2%}", flush=True)
    return lines, 100 * result.cer


def plot(curves: dict[str, list[tuple[int, float]]]) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for (name, points), marker in zip(curves.items(), "os^D", strict=True):
        axes.loglog(*zip(*points, strict=True), marker=marker, label=name)
    rates = (5, 10, 20, 50)
    axes.set_xticks(_LINES, [str(count) for count in _LINES])
    axes.set_yticks(rates, [f"{rate}%" for rate in rates])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="Lines typed", ylabel="Character error rate")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(_PLOT, dpi=110)


def main() -> None:
    require_data()
    books = {book.corpus: book for book in TRAINED if book.part == "test"}
    with ProcessPoolExecutor() as pool:
        pending = {
            name: pool.map(point, [books[corpus]] * len(_LINES), _LINES)
            for corpus, name in _BOOKS.items()
        }
        plot({name: list(points) for name, points in pending.items()})


if __name__ == "__main__":
    main()

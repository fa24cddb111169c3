"""Pages per CPU-second against Tesseract, from file to text, and the time of each stage.

Both are warm and on one thread, and take turns on the same files. Tesseract's start, measured on a
blank image, is taken off its time. Exits with 1 if a target is missed.
Name corpora as arguments to run only those. Models that `benchmarks.accuracy` left are reused.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
from PIL import Image
from threadpoolctl import threadpool_limits

from benchmarks.books import TRAINED, UNTRAINED, Book, trained_model
from benchmarks.harness import median_of, require_data
from benchmarks.tesseract import require_tesseract
from ocrpipe.groundtruth.files import images_in
from ocrpipe.imaging.decode import Scan
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_scan
from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.stopwatch import stopwatch

_ROUNDS, _MOST_PAGES = 5, 7
_STAGES = ("decode", "binarize", "find lines", "recognize")
# How many times as fast it must be. English is read with `latin`, and the rest as trained.
_TARGETS = {
    "english-books": 5,
    "antiqua-1783": 5,
    "sanskrit-print": 2.5,
    "tamil-kurunthokai": 2.5,
    "telugu-wikisource": 2.5,
    "bestiary-2col": 5,
    "cursive-sand": 2,
    "cursive-genlis": 2,
}


def tesseract_seconds(images: list[Path], language: str, scratch: Path) -> float:
    (listed := scratch / "images.txt").write_text("".join(f"{image}\n" for image in images))
    command = ["tesseract", listed, scratch / "text", "-l", language]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    alone = os.environ | {"OMP_THREAD_LIMIT": "1"}
    subprocess.run(command, env=alone, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(book: Book, scratch: Path) -> bool:
    target, images = _TARGETS[book.corpus], images_in(book.folder)
    images = images[:: -(-len(images) // _MOST_PAGES)]
    model = trained_model(book.corpus) if book in TRAINED else Path("latin")
    model_set, stages, ours, theirs = ModelSet.open(model), [], [], []
    read_scan(Scan.open(images[0]), 1, model_set, "page")
    Image.new("L", (64, 64), 255).save(blank := scratch / "blank.png")
    start = tesseract_seconds([blank], book.language, scratch)
    for _ in range(_ROUNDS):
        with stopwatch() as seconds:
            began = time.process_time()
            for image in images:
                assert read_scan(Scan.open(image), 1, model_set, "page").page.text
            ours.append(time.process_time() - began)
        stages.append([seconds[stage] for stage in _STAGES])
        theirs.append(tesseract_seconds(images, book.language, scratch) - start)
    ratios = [peer / own for peer, own in zip(theirs, ours, strict=True)]
    times = map(statistics.median, (*zip(*stages, strict=True), ours, theirs))
    cells = [book.corpus, *(f"{1000 * each / len(images):.0f}" for each in times)]
    ratio = median_of(book.corpus, ratios, least=target)
    print(f"| {' | '.join(cells)} | {ratio.value:.3g}{ratio.spread} | {target} |")
    return ratio.is_met


def main() -> int:
    require_data()
    books = {book.corpus: book for book in UNTRAINED + TRAINED}
    if not (named := set(sys.argv[1:]) or set(_TARGETS)) <= set(_TARGETS):
        sys.exit(f"The corpora are {', '.join(_TARGETS)}.")
    chosen = [books[corpus] for corpus in _TARGETS if corpus in named]
    require_tesseract(chosen)
    cv2.setNumThreads(1)  # these as in a worker
    collect_garbage_seldom()
    heads = [
        "Book",
        *map(str.capitalize, _STAGES),
        "In all",
        "Tesseract",
        "Times as fast",
        "Target",
    ]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        results = [compare(book, Path(scratch)) for book in chosen]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())

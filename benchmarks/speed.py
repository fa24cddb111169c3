"""Pages per CPU-second against Tesseract, from file to text, and the time of each stage.

Both are warm and on one thread, and take turns on the same files. Tesseract's start, measured on a
blank image, is taken off its time. Exits with 1 if a target is missed.
Name corpora as arguments to run only those.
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

from benchmarks.books import UNTRAINED, UNTRAINED_HANDS, Book
from benchmarks.harness import median_of, require_data
from benchmarks.tesseract import require_tesseract
from ocrpipe.groundtruth.files import images_in
from ocrpipe.imaging.decode import Scan
from ocrpipe.models import AUTO
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_scan
from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.stopwatch import stopwatch

_ROUNDS, _MOST_PAGES = 3, 4
_STAGES = ("decode", "binarize", "find lines", "recognize")
_TARGETS = {book: 6 for book in UNTRAINED if book.layout == "page"}  # times as fast
_TARGETS |= {book: 3 for book in UNTRAINED_HANDS if book.language == "fra"}


def tesseract_seconds(images: list[Path], language: str, scratch: Path) -> float:
    (listed := scratch / "images.txt").write_text("".join(f"{image}\n" for image in images))
    command = ["tesseract", listed, scratch / "text", "-l", language]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    alone = os.environ | {"OMP_THREAD_LIMIT": "1"}
    subprocess.run(command, env=alone, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(book: Book, scratch: Path) -> bool:
    target, images = _TARGETS[book], images_in(book.folder)
    images = images[:: -(-len(images) // _MOST_PAGES)]
    model_set, stages, ours, theirs = ModelSet.open(AUTO), [], [], []
    for image in images:  # each may need another model loaded
        read_scan(Scan.open(image), 1, model_set, "page")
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
    books = {book.corpus: book for book in _TARGETS}
    if not set(named := sys.argv[1:] or books) <= set(books):
        sys.exit(f"The corpora are {', '.join(books)}.")
    chosen = [books[corpus] for corpus in named]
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

"""Stock Tesseract at its best, for comparison. The product never runs it.

`python -m benchmarks.tesseract` prints its lowest CER on each book, and the options that gave it.
"""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from shutil import which

from benchmarks.books import UNTRAINED, UNTRAINED_HANDS, Book
from benchmarks.harness import character_error_rate, require_data
from ocrpipe.groundtruth.files import images_in

_PAGE_MODES = {"page": (3, 4, 6), "line": (7, 13, 6)}
# Debian's other models that might suit a book. The best page mode is tried with each.
_OTHER_MODELS = {"fra": ("frm", "Latin"), "frm": ("fra",), "frk": ("Fraktur",), "lat": ("frk",)}
_PACKAGES = {"Latin": "script-latn", "Fraktur": "script-frak"}


def require_tesseract(books: list[Book]) -> None:
    wanted, known = {code for book in books for code in book.language.split("+")}, set()
    wanted.update(*(_OTHER_MODELS.get(book.language, ()) for book in books))
    if which("tesseract"):
        known = set(subprocess.check_output(["tesseract", "--list-langs"], text=True).split())
    if missing := sorted(wanted - known):
        packages = " ".join(f"tesseract-ocr-{_PACKAGES.get(name, name)}" for name in missing)
        sys.exit(f"Tesseract or its models are missing. On Debian: apt install {packages}")


def tesseract_error_rate(book: Book) -> float:
    return best_options(book)[0]


@cache
def best_options(book: Book) -> tuple[float, int, str]:
    """The lowest CER with its page mode and model. Choosing on the test pages favours Tesseract."""
    modes = _PAGE_MODES[book.layout]
    best = min((_error_rate(book, mode, book.language), mode, book.language) for mode in modes)
    others = _OTHER_MODELS.get(book.language, ())
    return min([best, *((_error_rate(book, best[1], model), best[1], model) for model in others)])


def _error_rate(book: Book, mode: int, model: str) -> float:
    images, alone = images_in(book.folder), os.environ | {"OMP_THREAD_LIMIT": "1"}
    command = ["tesseract", "-", "-", "-l", model, "--psm", str(mode)]
    listed = "".join(f"{image}\n" for image in images).encode()
    texts = subprocess.run(command, input=listed, env=alone, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as out:
        for image, text in zip(images, texts.split(b"\f"), strict=True):
            Path(out, f"{image.stem}.txt").write_bytes(text)
        return character_error_rate(book.folder, Path(out), book.any_order)


if __name__ == "__main__":
    require_data()
    require_tesseract(books := UNTRAINED + UNTRAINED_HANDS)
    for book in books:
        cer, mode, model = best_options(book)
        print(f"| {book.name} | {cer:.1f}% | `-l {model} --psm {mode}` |", flush=True)

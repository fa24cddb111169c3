"""Stock Tesseract, for comparison. The product never runs it."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from shutil import which

from benchmarks.books import Book
from benchmarks.harness import character_error_rate
from ocrpipe.groundtruth.files import images_in

_SEGMENTATION = {"page": "3", "line": "7"}


def require_tesseract(books: list[Book]) -> None:
    wanted, known = {code for book in books for code in book.language.split("+")}, set()
    if which("tesseract"):
        known = set(subprocess.check_output(["tesseract", "--list-langs"], text=True).split())
    if missing := sorted(wanted - known):
        packages = " ".join(f"tesseract-ocr-{language}" for language in missing)
        sys.exit(f"Tesseract or its models are missing. On Debian: apt install {packages}")


def tesseract_error_rate(book: Book) -> float:
    options = ["-l", book.language, "--psm", _SEGMENTATION[book.layout]]
    with tempfile.TemporaryDirectory() as out, ThreadPoolExecutor(os.cpu_count()) as pool:

        def read(image: Path) -> None:
            command = ["tesseract", image, Path(out) / image.stem, *options]
            alone = os.environ | {"OMP_THREAD_LIMIT": "1"}
            subprocess.run(command, env=alone, capture_output=True, check=True)

        list(pool.map(read, images_in(book.folder)))
        return character_error_rate(book.folder, Path(out), book.any_order)

"""Print the tables of docs/accuracy.md, with default options throughout.

Exits with 1 if a target is missed. Name corpora as arguments to run only those.
"""

import sys
import tempfile
from itertools import groupby
from pathlib import Path
from statistics import fmean

from benchmarks.books import TRAINED, UNTRAINED, Book, kept_model
from benchmarks.confidence import errors_in_least_confident_tenth
from benchmarks.harness import DATA, require_data, run_ocrpipe
from benchmarks.tesseract import require_tesseract, tesseract_error_rate
from ocrpipe import stored_pages
from ocrpipe.groundtruth.transcriptions import find_truth

_SECONDS, _MEGABYTES = 300, 4000  # of a training
# The share of the errors that the least confident tenth of the words must hold.
_TELLING_CONFIDENCES = {
    "antiqua-1783": 0.5,
    "sanskrit-print": 0.5,
    "cursive-sand": 0.4,
    "cursive-genlis": 0.4,
}
_ADAPTED_SHARE = 0.75  # of the bundled models' mean CER


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def trained(books: list[Book], scratch: Path) -> list[str]:
    """Returns the targets that are missed."""
    heading("Book", "CER", "Target", "Tesseract", "Errors in the doubtful tenth", "Training")
    missed = []
    for corpus, parts in groupby(books, lambda book: book.corpus):
        model = kept_model(corpus)
        training = run_ocrpipe("train", DATA / "corpora" / corpus / "train", "--out", model)
        cost = f"{training.seconds:.0f} s, {training.megabytes / 1000:.1f} GB"
        if training.seconds > _SECONDS or training.megabytes > _MEGABYTES:
            missed.append(f"{corpus}: training time or memory")
        for book in parts:
            archive = scratch / "trained" / corpus / book.part
            cer, peer = book.ingest(archive, "--model", model), tesseract_error_rate(book)
            texts = {truth.image.name: truth.text for truth in find_truth([book.folder]).truths}
            pages = ((page, texts[name]) for name, _, page in stored_pages(archive))
            found = errors_in_least_confident_tenth(pages)
            row(book.name, f"{cer:.2f}%", f"{book.target}%", f"{peer:.1f}%", f"{found:.0%}", cost)
            if cer > book.target:
                missed.append(f"{book.name}: CER")
            if found < _TELLING_CONFIDENCES.get(corpus, 0):
                missed.append(f"{book.name}: confidences")
    return missed


def bundled(books: list[Book], scratch: Path) -> list[str]:
    heading("Book", "CER", "With `--adapt`", "Target", "Tesseract")
    missed, figures = [], []
    for book in books:
        plain = book.ingest(scratch / "plain" / book.corpus)
        adapted = book.ingest(scratch / "adapted" / book.corpus, "--adapt")
        peer = tesseract_error_rate(book)
        row(book.name, f"{plain:.2f}%", f"{adapted:.2f}%", f"{book.target}%", f"{peer:.1f}%")
        figures.append((plain, adapted, peer))
        if plain > book.target:
            missed.append(f"{book.name}: CER")
        if adapted > plain:
            missed.append(f"{book.name}: CER with --adapt")
    if books == UNTRAINED:
        plain, adapted, peer = map(fmean, zip(*figures, strict=True))
        row("Mean", f"{plain:.2f}%", f"{adapted:.2f}%", "", f"{peer:.1f}%")
        if adapted > _ADAPTED_SHARE * plain:
            missed.append("the gain from --adapt")
    return missed


def main() -> int:
    require_data()
    corpora = {book.corpus for book in TRAINED + UNTRAINED}
    if not (named := set(sys.argv[1:]) or corpora) <= corpora:
        sys.exit(f"The corpora are {', '.join(sorted(corpora))}.")
    first, second = ([b for b in books if b.corpus in named] for books in (TRAINED, UNTRAINED))
    require_tesseract(first + second)
    with tempfile.TemporaryDirectory() as scratch:
        missed = trained(first, Path(scratch)) + bundled(second, Path(scratch))
    for target in missed:
        print(f"Missed: {target}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

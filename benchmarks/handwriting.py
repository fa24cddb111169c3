"""Print the figures of docs/accuracy.md that concern only the encoder reader.

Exits with 1 if a target is missed. Name parts as arguments to run only those. Models that
`benchmarks.accuracy` left are reused.
"""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.books import TRAINED, UNTRAINED_HANDS, trained_model
from benchmarks.harness import Figure, character_error_rate, report, require_data, run_ocrpipe
from ocrpipe import load_model, read_page
from ocrpipe.groundtruth.files import images_in
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.runtime.arrays import Floats

_BOOKS = {book.corpus: book for book in TRAINED}
_FIRST_PAGE_TARGETS = {"cursive-sand": 15, "cursive-genlis": 12}
_CLASSIFIER_COST, _TREE_TARGET = 1.05, 11


class LinearLayerModel(EncoderModel):
    """Reads with the network's own last layer in place of the classifier."""

    def probabilities(self, frames: Floats, linear: Floats) -> Floats:
        return linear


def untrained(scratch: Path) -> Iterator[Figure]:
    for book in UNTRAINED_HANDS:
        cer = book.ingest(scratch / book.corpus)
        yield Figure(f"{book.corpus}, no training: CER", cer, most=book.target)


def adapted(scratch: Path) -> Iterator[Figure]:
    for book in UNTRAINED_HANDS:
        cer = book.ingest(scratch / book.corpus, "--adapt")
        yield Figure(f"{book.corpus}, with `--adapt`: CER", cer, most=book.target)


def first_page(scratch: Path) -> Iterator[Figure]:
    for corpus, target in _FIRST_PAGE_TARGETS.items():
        book, model = _BOOKS[corpus], scratch / f"{corpus}.model"
        first = min(images_in(book.folder.with_name("train")), key=lambda path: path.name)
        (typed := scratch / corpus).mkdir()
        for file in (first, first.with_suffix(".xml")):
            shutil.copy(file, typed)
        run_ocrpipe("train", typed, "--out", model, "--no-prefect")
        cer = book.ingest(scratch / f"{corpus}-archive", "--model", model)
        yield Figure(f"{corpus}, trained on {first.name} alone: CER", cer, most=target)


def linear_layer(scratch: Path) -> Iterator[Figure]:
    for book in UNTRAINED_HANDS:
        model, rates = load_model(trained_model(book.corpus)), []
        for reader in (model, LinearLayerModel(**vars(model))):
            for image in images_in(book.folder):
                text = read_page(image, reader).text
                (scratch / f"{image.name}.txt").write_text(text, encoding="utf-8")
            rates.append(character_error_rate(book.folder, scratch))
        what = (
            f"{book.corpus}: the classifier's CER, {rates[0]}, over the linear layer's, {rates[1]}"
        )
        yield Figure(what, rates[0] / rates[1], most=_CLASSIFIER_COST)


def tree(scratch: Path) -> Iterator[Figure]:
    book, model = _BOOKS["cursive-genlis"], scratch / "model"
    options = "--classifier", "obhdt", "--no-prefect"
    run_ocrpipe("train", book.folder.with_name("train"), "--out", model, *options)
    cer = book.ingest(scratch / "archive", "--model", model)
    yield Figure(f"{book.corpus}, with `--classifier obhdt`: CER", cer, most=_TREE_TARGET)


if __name__ == "__main__":
    require_data()
    sys.exit(report(untrained, adapted, first_page, linear_layer, tree))

"""The real books that accuracy is measured on, and the highest CER, in percent, each may have."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import DATA, character_error_rate, run_ocrpipe


@dataclass(frozen=True)
class Book:
    corpus: str
    part: str
    target: float
    language: str  # Tesseract's
    layout: str = "page"

    @property
    def folder(self) -> Path:
        return DATA / "corpora" / self.corpus / self.part

    @property
    def name(self) -> str:
        return f"{self.corpus}, {self.part}/"

    def ingest(self, archive: Path, *options: object) -> float:
        """Read it into a new archive, and return the CER."""
        command = ("ingest", self.folder, "--out", archive, "--layout", self.layout)
        run_ocrpipe(*command, "--no-prefect", *options)
        return character_error_rate(self.folder, archive / "text")


def kept_model(corpus: str) -> Path:
    """Where the accuracy benchmark leaves a book's model, for the speed benchmark."""
    (folder := Path("out", "benchmarks")).mkdir(parents=True, exist_ok=True)
    return folder / f"{corpus}.model"


def trained_model(corpus: str) -> Path:
    """Return the kept model of a book, after training it if there is none."""
    if not (model := kept_model(corpus)).exists():
        run_ocrpipe("train", DATA / "corpora" / corpus / "train", "--out", model)
    return model


TRAINED = [
    Book("cursive-sand", "test", 11, "fra"),
    Book("cursive-genlis", "test", 7.5, "fra"),
    Book("antiqua-1783", "test", 1.5, "fra"),
    Book("tamil-kurunthokai", "test-page", 2.5, "tam"),
    Book("sanskrit-print", "test", 3.5, "san"),
    Book("kannada-mile", "test", 5, "kan"),
    Book("telugu-wikisource", "test", 15, "tel"),
    Book("bestiary-2col", "test", 4.5, "frm"),
    Book("hours-textura", "test", 6, "lat"),
    Book("sanskrit-manuscript", "test", 12, "san", "line"),
    Book("sanskrit-manuscript", "test-page", 7, "san"),
]
UNTRAINED = [
    Book("english-books", "test", 3.5, "eng"),
    Book("sanskrit-print", "test", 10, "san"),
    Book("tamil-kurunthokai", "test-page", 10, "tam"),
    Book("tamil-uoj-pages", "test", 30, "tam"),
    Book("telugu-wikisource", "test", 26, "tel"),
]
UNTRAINED_HANDS = [
    Book("cursive-sand", "test", 20, "fra"),
    Book("cursive-genlis", "test", 18, "fra"),
    Book("bestiary-2col", "test", 12, "frm"),
    Book("hours-textura", "test", 15, "lat"),
]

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
    any_order: bool = False  # its truth does not list the lines in reading order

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
        return character_error_rate(self.folder, archive / "text", self.any_order)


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
    Book("cursive-senate", "test", 6, "frk"),
    Book("cursive-sand", "test", 8.5, "fra"),
    Book("cursive-genlis", "test", 4.3, "fra"),
    Book("antiqua-1783", "test", 1.5, "fra"),
    Book("tamil-kurunthokai", "test-page", 2.5, "tam"),
    Book("sanskrit-print", "test", 3.5, "san"),
    Book("kannada-mile", "test", 1.5, "kan"),
    Book("telugu-wikisource", "test", 5.5, "tel"),
    Book("greek-english-jebb", "test", 1.5, "grc+eng", "line"),
    Book("greek-print-savile", "test", 5, "grc", "line"),
    Book("arabic-print-buldan", "test", 2, "ara", "line"),
    Book("persian-print-gulistan", "test", 5, "fas", "line"),
    Book("bestiary-2col", "test", 4, "frm"),
    Book("hours-textura", "test", 4.5, "lat"),
    Book("sanskrit-manuscript", "test", 12, "san", "line"),
    Book("sanskrit-manuscript", "test-page", 7, "san"),
]
UNTRAINED = [
    Book("english-books", "test", 1, "eng"),
    Book("antiqua-1783", "test", 3, "fra"),
    Book("typescript-journal", "test", 1, "fra", any_order=True),
    Book("fraktur-clauren", "test", 6, "frk", any_order=True),
    Book("layout-newspaper", "test", 8, "frk"),
    Book("russian-print-1938", "test", 4, "rus"),
    Book("greek-english-jebb", "test", 5, "grc+eng", "line"),
    Book("arabic-print-buldan", "test", 7, "ara", "line"),
    Book("kannada-mile", "test", 2.5, "kan"),
    Book("sanskrit-print", "test", 5, "san"),
    Book("tamil-kurunthokai", "test-page", 2, "tam"),
    Book("tamil-uoj-pages", "test", 9, "tam"),
    Book("telugu-wikisource", "test", 10, "tel"),
]
UNTRAINED_HANDS = [
    Book("cursive-senate", "test", 16, "frk"),
    Book("cursive-sand", "test", 15, "fra"),
    Book("cursive-genlis", "test", 11, "fra"),
    Book("bestiary-2col", "test", 6.5, "frm"),
    Book("hours-textura", "test", 8.5, "lat"),
]

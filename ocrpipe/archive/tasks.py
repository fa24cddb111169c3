"""The tasks that the driver of an ingest sends to its workers, and the results that come back."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.query import letters_of
from ocrpipe.archive.record import Provenance
from ocrpipe.page import Layout
from ocrpipe.sources.location import Location

_LEAST_CONFIDENCE = 0.85  # of a page that is not doubtful


@dataclass(frozen=True)
class ReadSettings:
    """Everything other than the scan that decides how a page is read."""

    models_sha256: str  # of all that a page may be read with
    layout: Layout

    @classmethod
    def of(cls, provenance: Provenance) -> "ReadSettings":
        """Return the settings with which a stored page was read."""
        return cls(provenance.settings["models_sha256"], provenance.settings["layout"])

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self)

    @cached_property
    def key(self) -> str:
        """The settings as JSON, which the catalog stores to tell whether a file is up to date."""
        return json.dumps(self.settings, sort_keys=True)


@dataclass(frozen=True, slots=True)
class FileTask:
    """A file to ingest, and its name in the archive."""

    name: str
    location: Location
    fingerprint: str = ""
    volume: str = ""
    fallbacks: tuple[Location, ...] = ()  # other images of the page, should the server refuse


@dataclass(frozen=True)
class Contents:
    """The hash and the number of pages of a file, which only a worker finds out."""

    sha256: str
    pages: int


@dataclass(frozen=True)
class PageTask:
    """One page to read.

    The task of a file's first page also finds its `contents`, and the later tasks are given them.
    """

    file: FileTask
    number: int = 1
    contents: Contents | None = None
    quarantine: str | None = None  # why this page is not to be read, and the file only counted


@dataclass(frozen=True)
class PageSummary:
    """What the catalog keeps of one page, with its corrections applied."""

    state: Literal["done", "blank", "doubtful"]
    glyphs: int
    feature_rows: int  # the glyphs that the model read, before any correction
    words: int
    confidence: float
    needs_training: bool
    model_sha256: str
    text: str
    doubts: list[tuple[int, float]]  # each unchecked line's number, and its rank for review
    has_unread: bool = False
    letters: str = field(init=False)  # for the search index; a worker folds them for the driver

    def __post_init__(self) -> None:
        object.__setattr__(self, "letters", letters_of(self.text))

    @classmethod
    def of(cls, corrected_page: CorrectedPage) -> "PageSummary":
        page, doubts = corrected_page.page, corrected_page.doubts()
        is_checked = bool(corrected_page.corrections.lines) and not doubts
        needs_training = page.needs_training and not is_checked
        is_unsure = page.confidence < _LEAST_CONFIDENCE if page.lines else page.unread
        return cls(
            state="doubtful" if needs_training or is_unsure else "done" if page.lines else "blank",
            glyphs=len(page.glyphs),
            feature_rows=len(corrected_page.read.glyphs),
            words=sum(len(line.words) for line in page.lines),
            confidence=page.confidence,
            needs_training=needs_training,
            model_sha256=corrected_page.about.model_sha256,
            text=page.text,
            doubts=doubts,
            has_unread=bool(page.unread),
        )


@dataclass(frozen=True)
class Outcome:
    """The result of a `PageTask` that goes back to the driver. It is small, and has no pixels."""

    contents: Contents | None = None  # None if the file would not open
    page: PageSummary | None = None
    was_read: bool = False  # or else it had a matching record already
    error: str | None = None
    is_quarantined: bool = False
    stage_seconds: dict[str, float] = field(default_factory=dict)
    location: Location | None = None  # of the image that was chosen, if the scan is on the web
    is_passing: bool = False  # whether the error is the server's, and not the file's

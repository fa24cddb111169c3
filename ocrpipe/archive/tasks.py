"""What the driver and the workers of an ingest say to each other."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.record import Provenance
from ocrpipe.page import Layout
from ocrpipe.sources.location import Location

_LEAST_CONFIDENCE = 0.85  # of a page that is not doubtful


@dataclass(frozen=True)
class ReadSettings:
    """Everything but the scan that decides what a page reads as."""

    models_sha256: str  # of all that a page may be read with
    layout: Layout

    @classmethod
    def of(cls, provenance: Provenance) -> "ReadSettings":
        return cls(provenance.settings["models_sha256"], provenance.settings["layout"])

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self)

    @cached_property
    def key(self) -> str:
        return json.dumps(self.settings, sort_keys=True)


@dataclass(frozen=True)
class FileTask:
    """A file to ingest."""

    name: str
    location: Location
    fingerprint: str = ""
    volume: str = ""


@dataclass(frozen=True)
class Contents:
    """What only a worker can find out about a file."""

    sha256: str
    pages: int


@dataclass(frozen=True)
class PageTask:
    """The job of a file's first page also finds its `contents`, and the others are told."""

    file: FileTask
    number: int = 1
    contents: Contents | None = None
    quarantine: str | None = None  # why this page is not to be read, and the file only counted


@dataclass(frozen=True)
class PageSummary:
    state: Literal["done", "blank", "doubtful"]
    glyphs: int
    feature_rows: int  # the glyphs that the model read, before any correction
    words: int
    confidence: float
    needs_training: bool
    model_sha256: str
    text: str
    doubts: list[tuple[int, float]]  # each unchecked line's number and confidence

    @classmethod
    def of(cls, corrected_page: CorrectedPage) -> "PageSummary":
        page, doubts = corrected_page.page, corrected_page.doubts()
        is_checked = bool(corrected_page.corrections.lines) and not doubts
        needs_training = page.needs_training and not is_checked
        is_doubtful = needs_training or (page.lines and page.confidence < _LEAST_CONFIDENCE)
        return cls(
            state="doubtful" if is_doubtful else "done" if page.lines else "blank",
            glyphs=len(page.glyphs),
            feature_rows=len(corrected_page.read.glyphs),
            words=sum(len(line.words) for line in page.lines),
            confidence=page.confidence,
            needs_training=needs_training,
            model_sha256=corrected_page.about.model_sha256,
            text=page.text,
            doubts=doubts,
        )


@dataclass(frozen=True)
class Outcome:
    """What goes back to the driver for a page: small, and without pixels."""

    contents: Contents | None = None  # None if the file would not open
    page: PageSummary | None = None
    was_read: bool = False  # or else it had a matching record already
    error: str | None = None
    is_quarantined: bool = False
    stage_seconds: dict[str, float] = field(default_factory=dict)

"""What the driver and the workers of an ingest say to each other."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ocrpipe.archive.record import Provenance
from ocrpipe.page import Layout, Page


@dataclass(frozen=True)
class Recipe:
    """Everything but the scan that decides what a page reads as."""

    models_sha256: str  # of all that a page may be read with
    layout: Layout

    @classmethod
    def of(cls, provenance: Provenance) -> "Recipe":
        return cls(provenance.settings["models_sha256"], provenance.settings["layout"])

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def key(self) -> str:
        return json.dumps(self.settings, sort_keys=True)


@dataclass(frozen=True)
class Job:
    name: str
    source: Path
    fingerprint: str


@dataclass(frozen=True)
class PageSummary:
    glyphs: int
    confidence: float
    needs_training: bool
    model_sha256: str

    @classmethod
    def of(cls, page: Page, provenance: Provenance) -> "PageSummary":
        return cls(len(page.glyphs), page.confidence, page.needs_training, provenance.model_sha256)

    @property
    def is_blank(self) -> bool:
        return not self.glyphs and not self.needs_training


@dataclass(frozen=True)
class Outcome:
    """What goes back to the driver: small, and without pixels."""

    sha256: str = ""
    pages: tuple[PageSummary, ...] = ()
    pages_read: int = 0  # the others had a matching record already
    error: str | None = None

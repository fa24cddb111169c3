"""Write and read page records.

A record is a zipped Zarr group with all that was read from a page.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise, repeat
from typing import Any, TypeVar

import numpy as np

from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.remote import AnyPath
from ocrpipe.io.zipped_zarr import (
    TooNewError,
    Unpacked,
    UnreadableError,
    check_seal,
    damage_explained,
    pack,
    sealed,
)
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box, Cell, Glyph, Line, Page, Region, UnreadRegion, Word
from ocrpipe.runtime.arrays import Floats
from ocrpipe.sources.location import Location

_FORMAT, _FORMAT_VERSION = "ocrpipe page record", 1
_TRACE_KEYS = "spine", "height", "region", "line"
Part = TypeVar("Part")


class RecordTooNewError(ArchiveError):
    """A later release wrote this record. Unlike a damaged record, it must not be replaced."""


@dataclass(frozen=True)
class Provenance:
    """Where a stored page came from, and when and with what it was read."""

    name: str  # of the file in the archive
    source: str  # the path or URL that it was read from
    member: str  # of the ZIP file there, if it is one
    volume: str  # the folder or manifest that it came with, if any
    media_type: str
    source_sha256: str
    page: int  # counted from 1
    pages: int
    pixel_aspect: float  # a pixel's height over its width
    model_sha256: str
    settings: dict[str, Any]
    ocrpipe_version: str
    created: str  # ISO 8601, UTC

    @property
    def location(self) -> Location:
        return Location(self.source, self.member)


def write_record(
    path: AnyPath, page: Page, traces: list[LineTrace], features: Floats, provenance: Provenance
) -> None:
    """Store a page atomically at `path`. `features` has a row for each of `page.glyphs`."""
    glyphs = page.glyphs
    vocabulary = sorted({glyph.text for glyph in glyphs})
    label_of = {text: label for label, text in enumerate(vocabulary)}
    words = [word for line in page.lines for word in line.words]
    attributes = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "provenance": vars(provenance),
        "width": page.width,
        "height": page.height,
        "fit": page.fit,
        "vocabulary": vocabulary,
        "words": [word.text for word in words],
        "glyphs_per_word": [len(word.glyphs) for word in words],
        "words_per_line": [len(line.words) for line in page.lines],
        "lines_per_region": [len(region.lines) for region in page.regions],
        "baselines": [line.baseline for line in page.lines],
        "traces": [{name: getattr(trace, name) for name in _TRACE_KEYS} for trace in traces],
        # Apart from the traces, since the first release refuses a trace with more keys.
        "trace_kinds": [trace.kind for trace in traces],
        "trace_cells": [trace.cell for trace in traces],
        "unread": [{"box": each.box, "reason": each.reason} for each in page.unread],
        "pictures": page.pictures,
        "language": page.language,
    }
    if any(line.id for line in page.lines) or any(region.id for region in page.regions):
        attributes["line_ids"] = [line.id for line in page.lines]
        attributes["region_ids"] = [region.id for region in page.regions]
    arrays: dict[str, Floats] = {
        "features": features.astype(np.float16),
        "boxes": np.fromiter(chain(*(glyph.box for glyph in glyphs)), np.int32).reshape(-1, 4),
        "labels": np.array([label_of[glyph.text] for glyph in glyphs], np.int32),
        "confidences": np.array([glyph.confidence for glyph in glyphs], np.float32),
    }
    write_whole(path, sealed(pack(attributes, arrays)))


class Record:
    """A page record, loaded with its checksums verified. A bad one raises `ArchiveError`."""

    def __init__(self, path: AnyPath) -> None:
        try:
            data = path.read_bytes()
            with damage_explained():
                self._stored = Unpacked(data, _FORMAT, _FORMAT_VERSION)
                check_seal(data)
                self.provenance = Provenance(**self._stored.attributes["provenance"])
        except TooNewError as error:
            raise RecordTooNewError(f"{path}: {error}. Upgrade ocrpipe.") from error
        except (UnreadableError, OSError) as error:
            fault = "missing" if isinstance(error, FileNotFoundError) else f"damaged ({error})"
            raise ArchiveError(
                f"{path}: the record is {fault}. Run `ocrpipe verify --repair`, and ingest its "
                "source again."
            ) from error

    def is_of(self, name: str, page: int) -> bool:
        """Return whether this is the record of that page of the file `name`."""
        return (self.provenance.name, self.provenance.page) == (name, page)

    def features(self) -> Floats:
        """Return what the classifier saw of each glyph, as (glyphs, features) of float32."""
        return self._stored["features"].astype(np.float32)

    def traces(self) -> list[LineTrace]:
        """Return where each line of ink runs on the scan, whether or not it was read."""
        return list(self._traces)

    @cached_property
    def _traces(self) -> list[LineTrace]:
        about = self._stored.attributes
        kinds, cells = (
            about.get("trace_kinds", repeat("paragraph")),
            about.get("trace_cells", repeat(None)),
        )
        return [
            LineTrace(
                **each | {"spine": tuple(map(tuple, each["spine"]))},
                kind=kind,
                cell=cell and Cell(*cell),
            )
            for each, kind, cell in zip(about["traces"], kinds, cells, strict=False)
        ]

    def page(self) -> Page:
        """Return the page as the model read it, without corrections."""
        about = self._stored.attributes
        columns = (self._stored[name].tolist() for name in ("labels", "boxes", "confidences"))
        glyphs = [
            Glyph(about["vocabulary"][label], Box(*box), confidence)
            for label, box, confidence in zip(*columns, strict=True)
        ]
        words = list(map(Word, about["words"], _grouped(glyphs, about["glyphs_per_word"])))
        baselines = [tuple((x, y) for x, y in points) for points in about["baselines"]]
        line_ids, region_ids = (about.get(f"{each}_ids", repeat("")) for each in ("line", "region"))
        traces = sorted((t for t in self.traces() if t.line is not None), key=lambda t: t.line or 0)
        cells = chain((trace.cell for trace in traces), repeat(None))
        lines = list(
            map(Line, _grouped(words, about["words_per_line"]), baselines, line_ids, cells)
        )
        of_regions = _grouped([trace.kind for trace in traces], about["lines_per_region"])
        kinds = (own[0] if own else "paragraph" for own in of_regions)
        regions = tuple(map(Region, _grouped(lines, about["lines_per_region"]), region_ids, kinds))
        unread = tuple(
            UnreadRegion(Box(*each["box"]), each["reason"]) for each in about.get("unread", ())
        )
        pictures = tuple(Box(*box) for box in about.get("pictures", ()))
        size, language = (about["width"], about["height"]), about.get("language", "")
        return Page(*size, regions, about["fit"], unread, pictures, language)


def _grouped(parts: list[Part], sizes: list[int]) -> list[tuple[Part, ...]]:
    return [tuple(parts[start:stop]) for start, stop in pairwise(accumulate(sizes, initial=0))]

"""Combine a page's record with the corrections that people have made to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.archive.corrections import Corrections, GlyphLabel, LineCorrection
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, Record
from ocrpipe.archive.retyping import relabelled, retyped
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box, Line, Page, Region
from ocrpipe.runtime.arrays import Ints
from ocrpipe.sources.names import short_hash

_SAME_PLACE = 0.6  # of a line's length, or of two glyphs' boxes together
_SAME_WORDS = 0.6
_WORTH_TYPING = 4  # heights: a shorter trace that could not be read is probably dirt


@dataclass(frozen=True)
class Row:
    """One line of writing on a corrected page. It may be read, typed, both or neither."""

    number: int  # from 1
    trace: LineTrace
    read: Line | None
    line: Line | None  # `read` with any corrections applied
    correction: LineCorrection | None

    @property
    def text(self) -> str:
        return self.line.text if self.line else ""

    @property
    def typed(self) -> str | None:
        """The text that a person has typed for this line, or None if the reading stands."""
        return self.correction.text if self.correction else None

    @property
    def version(self) -> str:
        """A hash of the line's state.

        Whoever saves the line names the version that they saw, which shows conflicting edits.
        """
        edits = len(self.correction.history) if self.correction else 0
        return short_hash(repr((self.trace.spine, self.text, edits)))

    @property
    def is_writing(self) -> bool:
        """Whether the line was read or corrected, or is too long to be only dirt."""
        is_long = self.trace.length > _WORTH_TYPING * self.trace.height
        return bool(self.read or self.correction) or is_long


class CorrectedPage:
    """A stored page, both as the model read it (`read`) and with its corrections (`page`)."""

    def __init__(
        self, read: Page, traces: Sequence[LineTrace], about: Provenance, corrections: Corrections
    ) -> None:
        self.read, self.about, self.corrections, self._traces = read, about, corrections, traces

    @classmethod
    def of(cls, record: Record, corrections: Corrections | None = None) -> "CorrectedPage":
        return cls(record.page(), record.traces(), record.provenance, corrections or Corrections())

    @classmethod
    def open(cls, archive: Archive, name: str, page: int) -> "CorrectedPage":
        """Load the record and the corrections of one page of the file `name`."""
        return cls.of(
            Record(archive.record_path(name, page)), Corrections.read(archive, name, page)
        )

    @cached_property
    def page(self) -> Page:
        """The page with all corrections applied."""
        rows = [row for row in self.rows if row.line]
        of_line = [region.id for region in self.read.regions for _ in region.lines]
        ids = {each.region: of_line[each.line] for each in self._traces if each.line is not None}
        regions = (
            Region(tuple(row.line for row in own if row.line), ids.get(region, ""))
            for region, own in groupby(rows, lambda row: row.trace.region)
        )
        return replace(self.read, regions=tuple(regions))

    @cached_property
    def labels(self) -> dict[Box, str]:
        """The labels that people gave to single glyphs, by the boxes of this reading's glyphs."""
        found = ((self.glyph_of(each), each.label) for each in self.corrections.glyphs)
        return {box: label for box, label in found if box}

    def glyph_of(self, given: GlyphLabel) -> Box | None:
        """Return the box of the glyph that a stored label applies to, or None if there is none.

        The boxes need only overlap, since another model may have cut the glyph a little
        differently.
        """
        own, box = self._boxes, given.box
        if not len(own) or not self._is_this_scan(given.source_sha256):
            return None
        low, high = np.maximum(own[:, :2], box[:2]), np.minimum(own[:, 2:], box[2:])
        shared = (high - low).clip(min=0).prod(axis=1)
        sizes = (own[:, 2:] - own[:, :2]).prod(axis=1) + np.subtract(box[2:], box[:2]).prod()
        best = (overlaps := shared / (sizes - shared)).argmax()
        return Box(*own[best].tolist()) if overlaps[best] >= _SAME_PLACE else None

    @cached_property
    def _boxes(self) -> Ints:
        return np.array([glyph.box for glyph in self.read.glyphs])

    @cached_property
    def rows(self) -> list[Row]:
        """Every line of writing in reading order, with its reading and its correction."""
        lines, size = self.read.lines, (self.read.width, self.read.height)
        places: list[tuple[LineTrace, LineCorrection | None]] = [(t, None) for t in self._traces]
        for each in self.corrections.lines:
            places = self._placed(each, places)
        rows = []
        for number, (trace, correction) in enumerate(places, 1):
            line = read = None if trace.line is None else lines[trace.line]
            if correction and correction.text is not None:
                line = retyped(correction.text, read, trace, size)
            elif read and self.labels:
                line = relabelled(read, self.labels)
            rows.append(Row(number, trace, read, line, correction))
        return rows

    def doubts(self) -> list[tuple[int, float]]:
        """Return the number and the confidence of each row that nobody has checked."""
        return [
            (row.number, row.line.confidence if row.line else 0.0)
            for row in self.rows
            if row.typed is None and (row.line or (self.read.needs_training and row.is_writing))
        ]

    def _placed(
        self, correction: LineCorrection, places: list[tuple[LineTrace, LineCorrection | None]]
    ) -> list[tuple[LineTrace, LineCorrection | None]]:
        """Return `places` with `correction` put in.

        It replaces the lines that lie along it, or else goes after the nearest line.
        """
        along = [
            index
            for index, (trace, taken) in enumerate(places)
            if not taken and trace.share_on(correction.trace) >= _SAME_PLACE
        ]
        if not self._is_this_scan(correction.source_sha256) and not any(
            self._reads_alike(places[index][0], correction) for index in along
        ):
            return places
        if len(along) == 1 and correction.trace.share_on(places[along[0]][0]) >= _SAME_PLACE:
            places[along[0]] = places[along[0]][0], correction
        elif correction.text is not None:
            index = along[0] if along else _after_nearest(correction.trace, places)
            region = places[index if along else max(0, index - 1)][0].region if places else 0
            places = [place for other, place in enumerate(places) if other not in along]
            places.insert(index, (replace(correction.trace, region=region, line=None), correction))
        return places

    def _is_this_scan(self, sha256: str) -> bool:
        return sha256 == self.about.source_sha256

    def _reads_alike(self, trace: LineTrace, correction: LineCorrection) -> bool:
        """Return whether the line at `trace` reads much like the line that was corrected.

        If so, this page is probably the same although its file has changed.
        """
        text = "" if trace.line is None else self.read.lines[trace.line].text
        known = (correction.read, correction.text or "")
        return bool(text) and any(
            Levenshtein.normalized_similarity(text, each) >= _SAME_WORDS for each in known
        )


def _after_nearest(trace: LineTrace, places: list[tuple[LineTrace, LineCorrection | None]]) -> int:
    if not places:
        return 0
    offsets = np.array([other.spine[0] for other, _ in places]) - trace.spine[0]
    nearest = int(np.linalg.norm(offsets, axis=1).argmin())
    down = trace.at(np.zeros(1), 1)[0] - trace.spine[0]
    return nearest + bool(offsets[nearest] @ down < 0)

"""Combine a page's record with the corrections that people have made to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.archive.corrections import Corrections, GlyphLabel, LineCorrection, RefusedText
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import EditedLine, LayoutEdit
from ocrpipe.archive.record import Provenance, Record
from ocrpipe.archive.retyping import baseline_on_scan, relabelled, retyped
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box, Line, Page, Region, lines_of_text, runs_right_to_left
from ocrpipe.runtime.arrays import Ints
from ocrpipe.sources.names import short_hash

_SAME_PLACE = 0.6  # of a line's length, or of two glyphs' boxes together
_SAME_WORDS = 0.6
_UNMOVED = 0.85  # of its length: a line that was typed before its page's lines were edited
_FEWEST_LETTERS = 5
_WORTH_TYPING = 4  # heights: a shorter trace that could not be read is probably dirt


@dataclass(frozen=True)
class Row:
    """One line of writing on a corrected page. It may be read, typed, both or neither."""

    number: int  # from 1
    trace: LineTrace
    read: Line | None
    line: Line | None  # `read` with any corrections applied
    correction: LineCorrection | None
    refused: tuple[RefusedText, ...] = ()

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
        regions = []
        for region, own in groupby((r for r in self.rows if r.line), lambda row: row.trace.region):
            rows = list(own)
            lines = tuple(replace(row.line, cell=row.trace.cell) for row in rows if row.line)
            regions.append(Region(lines, self._region_ids.get(region, ""), rows[0].trace.kind))
        typed = [row.trace for row in self.rows if row.typed is not None]
        unread = (each for each in self.read.unread if not any(t.lies_in(each.box) for t in typed))
        return replace(self.read, regions=tuple(regions), unread=tuple(unread))

    @cached_property
    def right_to_left(self) -> bool:
        """The direction of the page's script. Typed text decides if the model does not fit."""
        typed = " ".join(each.text for each in self.corrections.lines if each.text)
        is_unknown = typed and self.read.needs_training
        return runs_right_to_left(typed if is_unknown else f"{self.read.text} {typed}")

    @cached_property
    def _region_ids(self) -> dict[int, str]:
        of_line = [region.id for region in self.read.regions for _ in region.lines]
        return {each.region: of_line[each.line] for each in self._traces if each.line is not None}

    @cached_property
    def text_rows(self) -> list[list[Row]]:
        """The rows that make each line of the page's text."""
        rows = (row for row in self.rows if row.line)
        lines = (own for region in self.page.regions for own in lines_of_text(region))
        return [[next(rows) for _ in own] for own in lines]

    @property
    def layout_edit(self) -> LayoutEdit | None:
        return self.corrections.layout_of(self.about.source_sha256)

    @property
    def awaits_reading(self) -> bool:
        """Whether its lines have been edited, or put back, since it was read."""
        edit = self.layout_edit
        return self.about.settings.get("edit_sha256") != (edit.sha256 if edit else None)

    @property
    def layout_version(self) -> str:
        """A hash of the lines' places, which shows conflicting edits like `Row.version`."""
        places = None if self.layout_edit else [row.trace.spine for row in self.rows]
        return short_hash(repr((len(self.corrections.layouts), places)))

    def editable_lines(self) -> list[tuple[EditedLine, str]]:
        """Return the lines that an editor starts from, each with its text if it has been read."""
        rows = [row for row in self.rows if row.line or (row.typed is None and self.is_unread(row))]
        if edit := self.layout_edit:
            texts = {row.read.baseline: row.text for row in rows if row.read}
            return [(line, texts.get(line.baseline, "")) for line in edit.lines or ()]
        size, lines = (self.read.width, self.read.height), []
        for row in rows:
            trace, line_id = row.trace, row.read.id if row.read else ""
            region_id = self._region_ids.get(trace.region, "")
            points = baseline_on_scan(trace, size)
            line = EditedLine(points, trace.region, trace.kind, trace.cell, line_id, region_id)
            lines.append((line, row.text))
        return lines

    @cached_property
    def labels(self) -> dict[Box, str]:
        """The labels that people gave to single glyphs, by the boxes of this reading's glyphs."""
        latest = {self.glyph_of(each): each.label for each in self.corrections.glyphs}
        return {box: label for box, label in latest.items() if box and label is not None}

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
                line = retyped(correction.text, read, trace, size, self.right_to_left)
            elif read and self.labels:
                line = relabelled(read, self.labels, trace, self.right_to_left)
            rows.append(Row(number, trace, read, line, correction, self._refused_along(trace)))
        return rows

    def _refused_along(self, trace: LineTrace) -> tuple[RefusedText, ...]:
        return tuple(
            each
            for each in self.corrections.refused
            if self._is_this_scan(each.source_sha256) and trace.share_on(each.trace) >= _SAME_PLACE
        )

    @property
    def written_rows(self) -> list[Row]:
        """The rows that are worth showing, which dirt is not."""
        return [row for row in self.rows if row.is_writing or self.is_unread(row)]

    def doubts(self) -> list[tuple[int, float]]:
        """Return the number of each row that nobody has checked, and its rank in the review queue.

        The rank is its confidence, and 1 more for a scrap that may well be dirt.
        """
        return [
            (row.number, (row.line.confidence if row.line else 0.0) + self._may_be_dirt(row))
            for row in self.rows
            if row.typed is None and (row.line or self.is_unread(row))
        ]

    def is_unread(self, row: Row) -> bool:
        """Return whether a row without text is writing that somebody should type."""
        is_reported = any(row.trace.lies_in(each.box) for each in self.read.unread)
        return not row.line and (is_reported or (row.is_writing and self.read.needs_training))

    def _may_be_dirt(self, row: Row) -> bool:
        if not row.line:
            return not self.read.needs_training
        return sum(map(str.isalnum, row.text)) < _FEWEST_LETTERS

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
        # If the very line that was typed is still there, those that overlap it are its neighbours.
        along = [i for i in along if places[i][0].spine == correction.trace.spine][:1] or along
        if not self._is_this_scan(correction.source_sha256) and not any(
            self._reads_alike(places[index][0], correction) for index in along
        ):
            return places
        shared = correction.trace.share_on(places[along[0]][0]) if len(along) == 1 else 0
        if self._predates_layout(correction):  # its line may have been split, joined or deleted
            if shared >= _UNMOVED and places[along[0]][0].share_on(correction.trace) >= _UNMOVED:
                places[along[0]] = places[along[0]][0], correction
        elif shared >= _SAME_PLACE:
            places[along[0]] = places[along[0]][0], correction
        elif correction.text is not None:
            index = along[0] if along else _after_nearest(correction.trace, places)
            beside = (
                places[index if along else max(0, index - 1)][0] if places else correction.trace
            )
            places = [place for other, place in enumerate(places) if other not in along]
            trace = replace(
                beside, spine=correction.trace.spine, height=correction.trace.height, line=None
            )
            places.insert(index, (trace, correction))
        return places

    def _predates_layout(self, correction: LineCorrection) -> bool:
        edit = self.layout_edit
        if not edit or self.awaits_reading:
            return False
        return all(each.time < edit.time for each in correction.history[:1])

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

"""Save corrections, and update the catalog and the text files to match."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage, Row
from ocrpipe.archive.corrections import GlyphLabel, LineCorrection
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import EditedLine, with_cells
from ocrpipe.archive.lock import cannot_store
from ocrpipe.archive.refresh import refresh_page
from ocrpipe.errors import OcrpipeError
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box
from ocrpipe.runtime.messages import UNPRINTABLE


class ConflictError(OcrpipeError):
    """A line has changed since the person who is editing it saw it. `row` is its new state."""

    def __init__(self, row: Row | None) -> None:
        super().__init__(
            "This line was changed by someone else, or read again, since you saw it. Compare it "
            "with yours, and save again to replace it."
        )
        self.row = row


class StaleLayoutError(OcrpipeError):
    """A page's lines have changed since the person who is editing them saw them."""


def save_line(archive: Archive, name: str, page: int, number: int, version: str, text: str) -> Row:
    """Store `text` as the correction of row `number`, and return the row as it now is.

    An empty text says that this is no line of writing. Raises `ConflictError` if the row is no
    longer at `version`.
    """
    text = tidied(text)
    with _editing(archive, name, page) as corrected_page:
        row = _seen_row(corrected_page, number, version)
        if not (correction := row.correction):
            trace, read = (
                LineTrace(row.trace.spine, row.trace.height),
                row.read.text if row.read else "",
            )
            correction = LineCorrection(trace, corrected_page.about.source_sha256, read)
            corrected_page.corrections.lines.append(correction)
        if text != correction.text:
            correction.save(text)
    return _row_now(archive, name, page, row)


def undo_line(archive: Archive, name: str, page: int, number: int, version: str) -> Row:
    """Undo the latest correction of row `number`, and return the row as it now is."""
    with _editing(archive, name, page) as corrected_page:
        row = _seen_row(corrected_page, number, version)
        if not row.correction or row.typed is None:
            raise OcrpipeError("This line has no correction to undo.")
        row.correction.undo()
    return _row_now(archive, name, page, row)


def label_glyphs(archive: Archive, name: str, page: int, labels: Mapping[Box, str | None]) -> None:
    """Store a label for each glyph, given by its box. None removes the glyph's label."""
    with _editing(archive, name, page) as corrected_page:
        if not labels.keys() <= {glyph.box for glyph in corrected_page.read.glyphs}:
            raise ConflictError(None)
        scan, glyphs = corrected_page.about.source_sha256, corrected_page.corrections.glyphs
        glyphs[:] = [each for each in glyphs if corrected_page.glyph_of(each) not in labels]
        glyphs += [GlyphLabel(box, scan, text) for box, text in labels.items() if text is not None]


def save_layout(
    archive: Archive, name: str, page: int, version: str, lines: Sequence[EditedLine] | None
) -> None:
    """Store a page's lines, which the next run reads. With None, they are found again.

    Raises `StaleLayoutError` if the layout is no longer at `version`.
    """
    with _editing(archive, name, page) as corrected_page:
        if version != corrected_page.layout_version:
            raise StaleLayoutError(
                "The page's lines were changed by someone else, or found again, since you saw "
                "them. Open them in another tab, and repeat your changes there."
            )
        size = corrected_page.read.width, corrected_page.read.height
        for number, line in enumerate(lines or (), 1):
            if line.baseline[0] == line.baseline[-1] or (np.array(line.baseline) > size).any():
                raise OcrpipeError(
                    f"Line {number} has no length, or leaves the scan. Draw it again."
                )
        drawn = None if lines is None else with_cells(lines)
        corrected_page.corrections.draw(corrected_page.about.source_sha256, drawn)


def tidied(text: str) -> str:
    """Return typed text as NFC with single spaces. A control character raises `OcrpipeError`."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if found := UNPRINTABLE.search(text):
        raise OcrpipeError(f"The text has the control character U+{ord(found[0]):04X}. Remove it.")
    return text


@contextmanager
def _editing(archive: Archive, name: str, page: int) -> Iterator[CorrectedPage]:
    """Yield a page whose corrections may be changed, and store them at the end of the block."""
    with open_catalog(archive) as catalog:
        catalog.execute("BEGIN IMMEDIATE")  # which makes editors, and a run's driver, take turns
        yield (corrected_page := CorrectedPage.open(archive, name, page))
        try:
            corrected_page.corrections.write(archive, name, page)
            refresh_page(archive, catalog, name, page)
        except OSError as error:
            raise cannot_store(archive, error) from error


def _seen_row(corrected_page: CorrectedPage, number: int, version: str) -> Row:
    row = corrected_page.rows[number - 1] if 0 < number <= len(corrected_page.rows) else None
    if not row or row.version != version:
        raise ConflictError(row)
    return row


def _row_now(archive: Archive, name: str, page: int, before: Row) -> Row:
    rows = CorrectedPage.open(archive, name, page).rows
    same = (row for row in rows if row.trace.spine == before.trace.spine)
    return next(same, replace(before, line=None))

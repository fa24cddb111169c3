"""Save corrections, and update the catalog and the text files to match."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.changes import ChangeKind, add_labels, changes_of
from ocrpipe.archive.corrected_page import CorrectedPage, Row
from ocrpipe.archive.corrections import LineCorrection, RefusedText, exact_time
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import EditedLine, LayoutEdit, with_cells
from ocrpipe.archive.lock import cannot_store
from ocrpipe.archive.refresh import refresh_page
from ocrpipe.errors import OcrpipeError
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box
from ocrpipe.runtime.messages import UNPRINTABLE

# Text that is copied from a right-to-left document brings these along, and nobody can see them.
_EMBEDDING_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


class ConflictError(OcrpipeError):
    """A line has changed since the person who is editing it saw it. `row` is its new state."""

    def __init__(self, row: Row | None) -> None:
        author = row.correction.history[-1].author if row and row.correction else None
        super().__init__(
            f"This line was changed by {author or 'someone else, or read again,'} since you saw "
            "it. Compare it with yours, and save again to replace it."
        )
        self.row = row


class StaleLayoutError(OcrpipeError):
    """A page's lines have changed since the person who is editing them saw them."""


class StaleChangeError(OcrpipeError):
    """A change that is to be undone is no longer the latest."""


def save_line(
    archive: Archive,
    name: str,
    page: int,
    number: int,
    version: str,
    text: str,
    author: str | None = None,
) -> Row:
    """Store `text` as the correction of row `number`, and return the row as it now is.

    An empty text says that this is no line of writing. If the row is no longer at `version`, the
    text is only kept beside it, and `ConflictError` is raised.
    """
    text = tidied(text)
    with _editing(archive, name, page) as corrected_page:
        row = _row(corrected_page, number)
        corrections, scan = corrected_page.corrections, corrected_page.about.source_sha256
        trace = LineTrace(row.trace.spine, row.trace.height)
        if is_stale := row.version != version:
            if text not in (row.text, *(each.text for each in row.refused)):
                corrections.refused.append(RefusedText(trace, scan, exact_time(), text, author))
        elif text != row.typed:
            if not (correction := row.correction):
                correction = LineCorrection(trace, scan, row.read.text if row.read else "")
                corrections.lines.append(correction)
            correction.save(text, author, row.text)
    row = _row_now(archive, name, page, row)
    if is_stale:
        raise ConflictError(row)
    return row


def undo_line(
    archive: Archive, name: str, page: int, number: int, version: str, author: str | None = None
) -> Row:
    """Undo the latest correction of row `number`, and return the row as it now is."""
    with _editing(archive, name, page) as corrected_page:
        if (row := _row(corrected_page, number)).version != version:
            raise ConflictError(row)
        if not row.correction or row.typed is None:
            raise OcrpipeError("This line has no correction to undo.")
        row.correction.undo(author)
    return _row_now(archive, name, page, row)


def undo_change(
    archive: Archive, name: str, page: int, kind: ChangeKind, time: str, author: str | None = None
) -> None:
    """Undo the change of this kind that was made to a page at `time`."""
    with _editing(archive, name, page) as corrected_page:
        undos = {(each.kind, each.time): each.undo for each in changes_of(corrected_page)}
        if not (undo := undos.get((kind, time))):
            raise StaleChangeError(
                "This change cannot be undone now: it is undone already, or a later one has "
                "replaced it. Load the page's history again."
            )
        undo(author)


def label_glyphs(
    archive: Archive,
    name: str,
    page: int,
    labels: Mapping[Box, str | None],
    author: str | None = None,
) -> None:
    """Store a label for each glyph, given by its box. With None, its reading stands again."""
    with _editing(archive, name, page) as corrected_page:
        if not labels.keys() <= {glyph.box for glyph in corrected_page.read.glyphs}:
            raise ConflictError(None)
        new = {box: text for box, text in labels.items() if text != corrected_page.labels.get(box)}
        add_labels(corrected_page, new, author)


def save_layout(
    archive: Archive,
    name: str,
    page: int,
    version: str,
    lines: Sequence[EditedLine] | None,
    author: str | None = None,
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
        edit = LayoutEdit(exact_time(), corrected_page.about.source_sha256, drawn, author=author)
        corrected_page.corrections.layouts.append(edit)


def tidied(text: str) -> str:
    """Return typed text as NFC with single spaces. A control character raises `OcrpipeError`."""
    text = " ".join(unicodedata.normalize("NFC", _EMBEDDING_CONTROLS.sub("", text)).split())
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


def _row(corrected_page: CorrectedPage, number: int) -> Row:
    if not 0 < number <= len(corrected_page.rows):
        raise ConflictError(None)
    return corrected_page.rows[number - 1]


def _row_now(archive: Archive, name: str, page: int, before: Row) -> Row:
    rows = CorrectedPage.open(archive, name, page).rows
    same = (row for row in rows if row.trace.spine == before.trace.spine)
    return next(same, replace(before, line=None))

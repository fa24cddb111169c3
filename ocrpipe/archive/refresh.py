"""Bring the catalog and the text up to date with the corrections."""

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive, modified
from ocrpipe.archive.tasks import PageSummary
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_if_changed
from ocrpipe.runtime.messages import say


def refresh_page(archive: Archive, catalog: Catalog, name: str, page: int) -> None:
    """Update a page's catalog rows and its file's text from its record and its corrections.

    The text is written only once every page of the file is stored or has failed.
    """
    stamp = modified(archive.corrections_path(name, page))
    corrected_page = CorrectedPage.open(archive, name, page)
    catalog.note_page(name, page, PageSummary.of(corrected_page))
    typed = sum(bool(row.typed) for row in corrected_page.rows)
    catalog.note_corrections(name, page, stamp, typed, len(corrected_page.labels))
    if corrected_page.awaits_reading:
        catalog.mark_undone(name)
    texts, pages = catalog.texts(name), corrected_page.about.pages
    if {*texts, *catalog.failures(name)} >= set(range(1, pages + 1)):
        write_if_changed(archive.text_path(name), joined_pages(texts, pages).encode())


def refresh_or_warn(archive: Archive, catalog: Catalog, name: str, page: int) -> None:
    """Call `refresh_page`, but only warn if the record or the corrections do not open."""
    try:
        refresh_page(archive, catalog, name, page)
    except ArchiveError as error:
        say(f"Corrections are left out: {error}")


def refresh_corrected(archive: Archive, catalog: Catalog) -> None:
    """Refresh each page whose corrections are not those that the catalog knows of.

    They may have been saved just before a kill, restored from a backup, or removed.
    """
    noted = catalog.correction_stamps()
    stored = archive.correction_stamps()
    for name, page in sorted({*noted, *stored}):
        if not catalog.has_page(name, page):  # they apply once it is read again
            catalog.note_corrections(name, page, stored.get((name, page)), 0, 0)
        elif noted.get((name, page)) != stored.get((name, page)):
            refresh_or_warn(archive, catalog, name, page)

"""Get the stored pages of an archive, and the scans that they were read from."""

import os
from collections.abc import Iterator

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, Record
from ocrpipe.archive.same_scan import check_same_scan
from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Page
from ocrpipe.sources.location import is_url


def stored_pages(
    archive: str | os.PathLike[str], *, corrected: bool = False
) -> Iterator[tuple[str, int, Page]]:
    """Yield each page of the archive as (file name, page number from 1, page).

    Unless they are `corrected`, the pages are as the model read them, in step with `open_features`.
    """
    folder = Archive.open(os.fspath(archive))
    with open_catalog(folder) as catalog:
        entries = catalog.pages()
    if corrected:
        return (
            (name, page, CorrectedPage.open(folder, name, page).page) for name, page, *_ in entries
        )
    return (
        (entry.name, entry.page, Record(folder.record_path(entry.name, entry.page)).page())
        for entry in entries
    )


def open_scan(entry: FileEntry, input_settings: InputSettings) -> Scan:
    """Open a file's scan, or raise `ScanError` if it has changed since it was read.

    A server may send the same picture in other bytes, so `match_page` checks a scan from the web.
    """
    if is_url(entry.location.address):
        return entry.location.scan(input_settings)
    is_untouched = entry.fingerprint and entry.fingerprint == entry.location.fingerprint()
    scan = entry.location.scan(input_settings)
    if not is_untouched and entry.sha256 and scan.sha256 != entry.sha256:
        raise ScanError(f"{scan.name}: it has changed since it was read. Ingest it again.")
    return scan


def match_page(scan: Scan, about: Provenance, read: Page) -> None:
    """Make a scan give a page as it was when it was `read`, or raise `ScanError`."""
    scan.keep_size(about.page, (read.width, read.height))
    if is_url(about.source):
        check_same_scan(scan, about, read)

"""Get the stored pages of an archive, and the scans that they were read from."""

import os
from collections.abc import Iterator

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Page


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
    """Open a file's scan, or raise `ScanError` if it has changed since it was read."""
    is_untouched = entry.fingerprint not in ("", "web")
    is_untouched = is_untouched and entry.fingerprint == entry.location.fingerprint()
    scan = entry.location.scan(input_settings)
    if not is_untouched and entry.sha256 and scan.sha256 != entry.sha256:
        raise ScanError(f"{scan.name}: it has changed since it was read. Ingest it again.")
    return scan

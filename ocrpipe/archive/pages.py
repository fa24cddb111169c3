"""Get results back out of an archive."""

import os
from collections.abc import Iterator

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.page import Page


def stored_pages(
    archive: str | os.PathLike[str], *, corrected: bool = False
) -> Iterator[tuple[str, int, Page]]:
    """Each page as (file name, page number from 1, page).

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

"""The archive and the caches that all of the dashboard's routes share."""

import asyncio
from contextlib import AbstractContextManager, suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.refresh import refresh_corrected
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.authentication import Authentication
from ocrpipe.dashboard.background_jobs import BackgroundJobs, JobSettings
from ocrpipe.dashboard.export_updater import ExportUpdater
from ocrpipe.dashboard.glyph_sets import StoredGlyphSets
from ocrpipe.dashboard.pictures import DecodedScan, ScanCache
from ocrpipe.errors import BusyError, StorageError
from ocrpipe.io.limits import InputSettings


class DashboardContext:
    """What a route needs to answer a request. Routes receive it as a `Context` parameter."""

    def __init__(
        self,
        archive: Archive,
        access: Access,
        input_settings: InputSettings,
        jobs: JobSettings,
    ) -> None:
        self.archive, self.access, self.input_settings = archive, access, input_settings
        self.authentication = Authentication(archive, access)
        self.hashing = asyncio.Lock()  # sign-ins take turns, since each hash needs 64 MB
        # An archive that cannot be written can still be looked at.
        with suppress(StorageError, OSError), self.catalog() as catalog:
            if not access.is_read_only:
                refresh_corrected(archive, catalog)
        self.pictures = ScanCache(archive, input_settings)
        self.jobs = BackgroundJobs(archive, jobs, input_settings.password)
        self.exports = ExportUpdater(archive, input_settings)
        self.glyph_sets = StoredGlyphSets(archive, self.pictures)

    def catalog(self) -> AbstractContextManager[Catalog]:
        return open_catalog(self.archive)

    def entry(self, name: str, page: int) -> FileEntry:
        """Look a page's file up in the catalog, so that no other name ever reaches the disk."""
        with self.catalog() as catalog:
            if not catalog.has_page(name, page) or not (entry := catalog.file(name)):
                raise HTTPException(404, f"The archive has no page {page} of {name}.")
        return entry

    def corrected_page(self, name: str, page: int) -> CorrectedPage:
        return CorrectedPage.open(self.archive, self.entry(name, page).name, page)

    def picture(self, name: str, page: int) -> DecodedScan:
        return self.pictures.of(self.entry(name, page), page)

    def read_edited_lines(self, entry: FileEntry) -> None:
        with suppress(BusyError):  # the next run reads them, and the page says that they wait
            self.jobs.reread([entry.name])

    def close(self) -> None:
        self.jobs.stop()
        self.exports.finish()


def _context_of(request: Request) -> DashboardContext:
    context: DashboardContext = request.app.state.context
    return context


def _author_of(request: Request) -> str | None:
    name: str | None = request.state.user.name
    return name


Context = Annotated[DashboardContext, Depends(_context_of)]
Author = Annotated[str | None, Depends(_author_of)]

"""What the routes share."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.proof import Proof
from ocrpipe.archive.refresh import refresh_corrected
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.errands import Errands
from ocrpipe.dashboard.export_keeper import ExportKeeper
from ocrpipe.dashboard.glyph_sets import GlyphSets
from ocrpipe.dashboard.pictures import Picture, Pictures
from ocrpipe.errors import StorageError
from ocrpipe.intake import Intake


class Desk:
    def __init__(
        self,
        archive: Archive,
        access: Access,
        intake: Intake,
        cluster: ClusterChoice,
        environment: Mapping[str, str],
    ) -> None:
        self.archive, self.access, self.intake = archive, access, intake
        # An archive that cannot be written can still be looked at.
        with suppress(StorageError, OSError), self.catalog() as catalog:
            if not access.is_read_only:
                refresh_corrected(archive, catalog)
        self.pictures = Pictures(intake)
        self.errands = Errands(archive, cluster, environment)
        self.exports = ExportKeeper(archive, intake)
        self.glyph_sets = GlyphSets(archive, self.pictures)

    def catalog(self) -> AbstractContextManager[Catalog]:
        return open_catalog(self.archive)

    def entry(self, name: str, page: int) -> FileEntry:
        """A name from a request reaches the disk only if the catalog lists it."""
        with self.catalog() as catalog:
            if not catalog.has_page(name, page) or not (entry := catalog.file(name)):
                raise HTTPException(404, f"The archive has no page {page} of {name}.")
        return entry

    def proof(self, name: str, page: int) -> Proof:
        return Proof.open(self.archive, self.entry(name, page).name, page)

    def picture(self, name: str, page: int) -> Picture:
        return self.pictures.of(self.entry(name, page), page)

    def close(self) -> None:
        self.errands.stop()
        self.exports.finish()


def _desk_of(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk_of)]

"""Open an archive's catalog, and build it from the records if it is missing."""

import os
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.catalog_copy import fetch_catalog_once
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError
from ocrpipe.archive.refresh import refresh_or_warn
from ocrpipe.archive.schema import SCHEMA, SCHEMA_VERSION
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from ocrpipe.errors import ArchiveError, StorageError

_OLDEST_SQLITE = (3, 34)  # the first with the trigram tokenizer
_FETCHERS, _FETCHED_AT_ONCE = 16, 256  # records: on object storage, time goes in waiting


class CatalogDamagedError(ArchiveError):
    pass


@contextmanager
def open_catalog(archive: Archive) -> Iterator[Catalog]:
    """Changes are committed on leaving, unless an exception is raised."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise ArchiveError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and archives need 3.34 or later. "
            "Use a Python from python.org or conda."
        )
    fetch_catalog_once(archive)
    try:
        with closing(_connect(archive.catalog_path)) as connection, connection:
            catalog = Catalog(connection)
            if (version := _schema_version(connection)) > SCHEMA_VERSION:
                raise ArchiveError(
                    f"{archive.catalog_path}: the catalog has format {version}; this release knows "
                    f"{SCHEMA_VERSION}. Upgrade ocrpipe."
                )
            if not version:
                _build(connection, catalog, archive)
            # A power cut may undo the last commits, which the records then supply again.
            connection.execute("PRAGMA synchronous = NORMAL")
            yield catalog
    except sqlite3.OperationalError as error:
        raise StorageError(
            f"{archive.catalog_path}: {error}. Check the disk's space and permissions, and rerun; "
            "what is stored is unharmed."
        ) from error
    except sqlite3.DatabaseError as error:
        raise CatalogDamagedError(
            f"{archive.catalog_path}: {error}. Rebuild it with `ocrpipe verify --repair`."
        ) from error


def delete_catalog(archive: Archive) -> None:
    for ending in ("-wal", "-shm", ""):
        Path(f"{archive.catalog_path}{ending}").unlink(missing_ok=True)


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=60)
    try:
        _schema_version(connection)
    except sqlite3.DatabaseError as error:
        connection.close()
        has_log = os.path.exists(log := f"{path}-wal") and os.path.getsize(log)  # noqa: PTH110, PTH202
        if has_log or not isinstance(error, sqlite3.OperationalError) or not path.exists():
            raise
        # Even a reader makes files beside the catalog, which a full or read-only disk refuses.
        return sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    return connection


def _schema_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _build(connection: sqlite3.Connection, catalog: Catalog, archive: Archive) -> None:
    connection.execute("PRAGMA journal_mode = WAL")  # so that readers never hold up a run
    connection.execute("BEGIN IMMEDIATE")
    if not _schema_version(connection):  # another process may have come first
        for statement in (*SCHEMA, f"PRAGMA user_version = {SCHEMA_VERSION}"):
            connection.execute(statement)
        list_records(catalog, archive, archive.recorded_pages())
    connection.commit()


def list_records(catalog: Catalog, archive: Archive, pages: list[tuple[str, int]]) -> None:
    """No file counts as done, so the next ingest compares each with its records."""
    waiting = iter(pages)
    with ThreadPoolExecutor(1 if archive.local == archive.root else _FETCHERS) as pool:
        while some := list(islice(waiting, _FETCHED_AT_ONCE)):
            for about, summary in filter(None, pool.map(partial(_summary, archive), some)):
                job = FileTask(about.name, about.location, volume=about.volume)
                catalog.claim(job)
                catalog.note_page(job.name, about.page, summary)
                catalog.note_file(
                    job, ReadSettings.of(about), Contents(about.source_sha256, about.pages)
                )
    for page in sorted(set(archive.correction_stamps()) & set(pages)):
        if catalog.has_page(*page):
            refresh_or_warn(archive, catalog, *page)


def _summary(archive: Archive, page: tuple[str, int]) -> tuple[Provenance, PageSummary] | None:
    try:
        record = Record(archive.record_path(*page))
        about = record.provenance
        # A stray copy's name must not decide where anything is written.
        return (about, PageSummary.of(CorrectedPage.of(record))) if record.is_of(*page) else None
    except RecordTooNewError:
        raise
    except ArchiveError:  # the next ingest reads its page again
        return None

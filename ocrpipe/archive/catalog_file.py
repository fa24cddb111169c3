"""Open an archive's catalog, and build it from the records if it is missing."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from ocrpipe.archive.catalog import TABLES, Catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Contents, Job, PageSummary, Recipe
from ocrpipe.archive.record import Record
from ocrpipe.errors import ArchiveError

_SCHEMA_VERSION = 1
_OLDEST_SQLITE = (3, 34)  # the first with the trigram tokenizer


@contextmanager
def open_catalog(archive: Archive) -> Iterator[Catalog]:
    """Changes are committed on leaving, unless an exception is raised."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise ArchiveError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and archives need 3.34 or later. "
            "Use a Python from python.org or conda."
        )
    try:
        with closing(sqlite3.connect(archive.catalog_path, timeout=60)) as connection, connection:
            catalog = Catalog(connection)
            if not _schema_version(connection):
                connection.execute("BEGIN IMMEDIATE")
                if not _schema_version(connection):  # another process may have come first
                    for statement in (*TABLES, f"PRAGMA user_version = {_SCHEMA_VERSION}"):
                        connection.execute(statement)
                    _relist_records(catalog, archive)
                connection.commit()
            yield catalog
    except sqlite3.OperationalError as error:
        raise ArchiveError(
            f"{archive.catalog_path}: {error}. Check the disk's space and permissions, and rerun."
        ) from error
    except sqlite3.DatabaseError as error:
        raise ArchiveError(
            f"{archive.catalog_path}: {error}. Delete it; it is rebuilt from the records."
        ) from error


def _schema_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _relist_records(catalog: Catalog, archive: Archive) -> None:
    """No file counts as done, so the next ingest compares each with its records."""
    for path in archive.records():
        with suppress(ArchiveError):  # that ingest reads a damaged record's page again
            record = Record(path)
            about = record.provenance
            if path != archive.record_path(about.name, about.page):
                continue  # a stray copy, whose name must not decide where anything is written
            job = Job(about.name, about.location, volume=about.volume)
            catalog.claim(job)
            catalog.note_page(job.name, about.page, PageSummary.of(record.page(), about))
            catalog.note_file(job, Recipe.of(about), Contents(about.source_sha256, about.pages))

"""The ledger of an archive: which file has which name, and what became of it.

Only the driver writes it. The records are the truth; a lost catalog is rebuilt from them.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Job, Outcome, PageSummary, Recipe
from ocrpipe.archive.record import Record
from ocrpipe.archive.sources import printable
from ocrpipe.errors import ArchiveError

_SCHEMA_VERSION = 1
_TABLES = (
    """CREATE TABLE files (
        name TEXT PRIMARY KEY,
        source BLOB NOT NULL,
        fingerprint TEXT NOT NULL DEFAULT '',
        sha256 TEXT NOT NULL DEFAULT '',
        recipe TEXT NOT NULL DEFAULT '',
        error TEXT
    )""",
    """CREATE TABLE pages (
        name TEXT NOT NULL REFERENCES files,
        page INTEGER NOT NULL,
        glyphs INTEGER NOT NULL,
        confidence REAL NOT NULL,
        needs_training INTEGER NOT NULL,
        model_sha256 TEXT NOT NULL,
        PRIMARY KEY (name, page)
    )""",
)


class FileEntry(NamedTuple):
    source: Path
    fingerprint: str
    sha256: str
    recipe: str
    pages: int


class PageEntry(NamedTuple):
    name: str
    page: int
    glyphs: int
    model_sha256: str


class Catalog:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def file(self, name: str) -> FileEntry | None:
        row = self._connection.execute(
            "SELECT source, fingerprint, sha256, recipe,"
            " (SELECT count(*) FROM pages WHERE name = files.name) FROM files WHERE name = ?",
            [name],
        ).fetchone()
        return FileEntry(Path(os.fsdecode(row[0])), *row[1:]) if row else None

    def pages(self) -> list[PageEntry]:
        query = "SELECT name, page, glyphs, model_sha256 FROM pages ORDER BY name, page"
        return [PageEntry(*row) for row in self._connection.execute(query)]

    def claim(self, name: str, source: Path) -> None:
        """Reserve a name, and mark its file as not done until `note` is called."""
        self._connection.execute(
            "INSERT INTO files (name, source) VALUES (?, ?)"
            " ON CONFLICT (name) DO UPDATE SET source = excluded.source, fingerprint = ''",
            [name, os.fsencode(source)],
        )

    def note(self, job: Job, recipe: Recipe, outcome: Outcome) -> None:
        """After a failure, the pages of an earlier version of the file stay listed."""
        execute = self._connection.execute
        if outcome.error:
            execute(
                "UPDATE files SET error = ? WHERE name = ?", [printable(outcome.error), job.name]
            )
            return
        execute(
            "UPDATE files SET fingerprint = ?, sha256 = ?, recipe = ?, error = NULL WHERE name = ?",
            [job.fingerprint, outcome.sha256, recipe.key, job.name],
        )
        execute("DELETE FROM pages WHERE name = ?", [job.name])
        for number, page in enumerate(outcome.pages, 1):
            execute(
                "INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?)", [job.name, number, *astuple(page)]
            )

    def commit(self) -> None:
        self._connection.commit()


@contextmanager
def open_catalog(archive: Archive) -> Iterator[Catalog]:
    """Changes are committed on leaving, unless an exception is raised."""
    try:
        with closing(sqlite3.connect(archive.catalog_path, timeout=60)) as connection, connection:
            catalog = Catalog(connection)
            if not _schema_version(connection):
                connection.execute("BEGIN IMMEDIATE")
                if not _schema_version(connection):  # another process may have come first
                    for statement in (*_TABLES, f"PRAGMA user_version = {_SCHEMA_VERSION}"):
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
    for path in archive.first_page_records():
        with suppress(ArchiveError):  # the next ingest reads a damaged file's pages again
            first = Record(path).provenance
            job = Job(first.name, Path(first.source), fingerprint="")
            catalog.claim(job.name, job.source)
            paths = (archive.record_path(job.name, page) for page in range(1, first.pages + 1))
            pages = tuple(
                PageSummary.of(each.page(), each.provenance) for each in map(Record, paths)
            )
            catalog.note(job, Recipe.of(first), Outcome(first.source_sha256, pages))

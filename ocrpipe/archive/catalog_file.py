"""Open an archive's catalog, and create its tables from the records if it is missing.

docs/storage.md describes the tables.
"""

import os
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.catalog_copy import fetch_catalog_once
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError
from ocrpipe.archive.refresh import refresh_or_warn
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from ocrpipe.errors import ArchiveError, StorageError
from ocrpipe.io.mounts import network_file_system

_OLDEST_SQLITE = (3, 34)  # the first with the trigram tokenizer
_FETCHERS, _FETCHED_AT_ONCE = 16, 256  # records; on object storage, most time is spent waiting
_LOGGED_PAGES = 16_000  # in the write-ahead log; each commit changes the same few hundred again
_CACHED_KB = 32_000  # enough for the index pages that one commit changes

SCHEMA_VERSION = 1
SCHEMA = (
    """CREATE TABLE files (
        name TEXT PRIMARY KEY,
        folder TEXT NOT NULL,
        sort_key TEXT NOT NULL,
        source BLOB NOT NULL,
        member TEXT NOT NULL,
        volume BLOB NOT NULL,
        fingerprint TEXT NOT NULL DEFAULT '',
        sha256 TEXT NOT NULL DEFAULT '',
        recipe TEXT NOT NULL DEFAULT '',
        pages INTEGER NOT NULL DEFAULT 0,
        tried TEXT NOT NULL DEFAULT '',
        attempts INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE UNIQUE INDEX files_in_order ON files (sort_key)",
    "CREATE INDEX files_by_folder ON files (folder, sort_key)",
    """CREATE TABLE pages (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL REFERENCES files,
        page INTEGER NOT NULL,
        state TEXT NOT NULL,
        glyphs INTEGER NOT NULL,
        feature_rows INTEGER NOT NULL,
        words INTEGER NOT NULL,
        confidence REAL NOT NULL,
        needs_training INTEGER NOT NULL,
        model_sha256 TEXT NOT NULL,
        text TEXT NOT NULL,
        UNIQUE (name, page)
    )""",
    "CREATE INDEX pages_by_state ON pages (state, confidence)",
    "CREATE INDEX pages_by_model ON pages (model_sha256, name, page)",
    """CREATE TABLE doubts (
        page_id INTEGER NOT NULL,
        line INTEGER NOT NULL,
        confidence REAL NOT NULL,
        PRIMARY KEY (page_id, line)
    ) WITHOUT ROWID""",
    "CREATE INDEX doubts_in_order ON doubts (confidence)",
    """CREATE TABLE corrected (
        name TEXT NOT NULL,
        page INTEGER NOT NULL,
        stamp REAL NOT NULL,
        lines INTEGER NOT NULL,
        glyphs INTEGER NOT NULL,
        PRIMARY KEY (name, page)
    )""",
    # Trigrams need no notion of a word, so they serve any script, with spaces or without.
    """CREATE VIRTUAL TABLE page_letters USING fts5 (
        letters, tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0
    )""",
    # Merging fewer segments at a time would rewrite the index more often.
    "INSERT INTO page_letters (page_letters, rank) VALUES ('automerge', 12)",
    """CREATE TRIGGER page_removed AFTER DELETE ON pages BEGIN
        DELETE FROM page_letters WHERE rowid = old.id;
        DELETE FROM doubts WHERE page_id = old.id;
    END""",
    """CREATE TABLE failures (
        name TEXT NOT NULL,
        page INTEGER NOT NULL,
        cause TEXT NOT NULL,
        PRIMARY KEY (name, page)
    )""",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        started TEXT NOT NULL,
        finished TEXT,
        pages_read INTEGER NOT NULL DEFAULT 0,
        pages_unchanged INTEGER NOT NULL DEFAULT 0,
        failed INTEGER NOT NULL DEFAULT 0,
        error TEXT,
        pulse TEXT NOT NULL DEFAULT '{}'
    )""",
)
# Catalogs of the first release lack this.
_VOLUME_INDEX = "CREATE INDEX IF NOT EXISTS files_by_volume ON files (volume)"


class CatalogDamagedError(ArchiveError):
    """The catalog is not a valid database. `ocrpipe verify --repair` rebuilds it."""


@contextmanager
def open_catalog(archive: Archive) -> Iterator[Catalog]:
    """Yield the archive's catalog, building it first if it is missing.

    Changes are committed at the end of the block, unless an exception is raised.
    """
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise ArchiveError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and archives need 3.34 or later. "
            "Use a Python from python.org or conda."
        )
    fetch_catalog_once(archive)
    is_on_network = _is_on_network(archive.local)
    try:
        if is_on_network:
            _leave_write_ahead_log(archive.catalog_path)
        with closing(_connect(archive.catalog_path)) as connection, connection:
            catalog = Catalog(connection)
            if (version := _schema_version(connection)) > SCHEMA_VERSION:
                raise ArchiveError(
                    f"{archive.catalog_path}: the catalog has format {version}; this release knows "
                    f"{SCHEMA_VERSION}. Upgrade ocrpipe."
                )
            if not version:
                if not is_on_network:  # with it, readers never hold up a run
                    connection.execute("PRAGMA journal_mode = WAL")
                _build(connection, catalog, archive)
            if not is_on_network:
                # A power cut may undo the last commits, which the records then supply again.
                connection.execute("PRAGMA synchronous = NORMAL")
                connection.execute(f"PRAGMA wal_autocheckpoint = {_LOGGED_PAGES}")
            connection.execute(f"PRAGMA cache_size = -{_CACHED_KB}")
            with suppress(sqlite3.OperationalError):  # it only saves time, and needs writing
                connection.execute(_VOLUME_INDEX)
            catalog.update_index()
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
    for ending in ("-wal", "-shm", "-journal", ""):
        Path(f"{archive.catalog_path}{ending}").unlink(missing_ok=True)


@lru_cache(maxsize=16)
def _is_on_network(folder: Path) -> bool:
    return bool(network_file_system(folder))


def _leave_write_ahead_log(path: Path) -> None:
    """Change a catalog from the write-ahead log to the rollback journal, keeping its commits."""
    if os.access(path, os.W_OK):
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            # In this mode SQLite opens the log without the shared memory that a network lacks.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("PRAGMA journal_mode = DELETE")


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
    connection.execute("BEGIN IMMEDIATE")
    if not _schema_version(connection):  # another process may have come first
        for statement in (*SCHEMA, f"PRAGMA user_version = {SCHEMA_VERSION}"):
            connection.execute(statement)
        list_records(catalog, archive, archive.recorded_pages())
    connection.commit()


def list_records(catalog: Catalog, archive: Archive, pages: list[tuple[str, int]]) -> None:
    """Enter the records of `pages`, given as (file name, page number), in the catalog.

    No file is marked as done, so the next ingest compares each with its records.
    """
    waiting = iter(pages)
    with ThreadPoolExecutor(1 if archive.local == archive.root else _FETCHERS) as pool:
        while some := list(islice(waiting, _FETCHED_AT_ONCE)):
            for about, summary in filter(None, pool.map(partial(_summary, archive), some)):
                task = FileTask(about.name, about.location, volume=about.volume)
                catalog.claim(task)
                catalog.note_page(task.name, about.page, summary)
                catalog.note_file(
                    task, ReadSettings.of(about), Contents(about.source_sha256, about.pages)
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

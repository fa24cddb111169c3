"""The ledger of an archive: which file has which name, and what became of each page.

Only the driver writes it. The records are the truth; a lost catalog is rebuilt from them.
"""

import os
import sqlite3
from collections.abc import Iterator
from dataclasses import astuple
from typing import NamedTuple

from ocrpipe.archive.folding import letters_of
from ocrpipe.archive.jobs import Contents, Job, PageSummary, Recipe
from ocrpipe.messages import printable
from ocrpipe.sources.location import Location
from ocrpipe.sources.names import natural_key

WHOLE_FILE = 0  # the page number of a failure that is not one page's
TABLES = (
    """CREATE TABLE files (
        name TEXT PRIMARY KEY,
        sort_key TEXT NOT NULL,
        source BLOB NOT NULL,
        member TEXT NOT NULL,
        volume BLOB NOT NULL,
        fingerprint TEXT NOT NULL DEFAULT '',
        sha256 TEXT NOT NULL DEFAULT '',
        recipe TEXT NOT NULL DEFAULT '',
        pages INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE UNIQUE INDEX files_in_order ON files (sort_key)",
    """CREATE TABLE pages (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL REFERENCES files,
        page INTEGER NOT NULL,
        glyphs INTEGER NOT NULL,
        words INTEGER NOT NULL,
        confidence REAL NOT NULL,
        needs_training INTEGER NOT NULL,
        model_sha256 TEXT NOT NULL,
        text TEXT NOT NULL,
        UNIQUE (name, page)
    )""",
    # Trigrams need no notion of a word, so they serve any script, with spaces or without.
    """CREATE VIRTUAL TABLE page_letters USING fts5 (
        letters, tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0
    )""",
    """CREATE TRIGGER page_removed AFTER DELETE ON pages
        BEGIN DELETE FROM page_letters WHERE rowid = old.id; END""",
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
        failed INTEGER NOT NULL DEFAULT 0
    )""",
)
_FILES = "SELECT name, source, member, volume, fingerprint, sha256, recipe, pages FROM files"


class FileEntry(NamedTuple):
    name: str
    location: Location
    volume: str
    fingerprint: str  # empty until every page is done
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
        self.execute, self.commit = connection.execute, connection.commit

    def file(self, name: str) -> FileEntry | None:
        row = self.execute(f"{_FILES} WHERE name = ?", [name]).fetchone()
        return _file_entry(*row) if row else None

    def files(self) -> Iterator[FileEntry]:
        """In the order in which they first came."""
        return (_file_entry(*row) for row in self.execute(f"{_FILES} ORDER BY rowid"))

    def pages(self) -> list[PageEntry]:
        query = (
            "SELECT name, page, glyphs, model_sha256 FROM files JOIN pages USING (name)"
            " ORDER BY sort_key, page"
        )
        return [PageEntry(*row) for row in self.execute(query)]

    def texts(self, name: str) -> dict[int, str]:
        return dict(self.execute("SELECT page, text FROM pages WHERE name = ?", [name]))

    def claim(self, job: Job) -> None:
        """Reserve a name, and mark its file as not done."""
        source, volume = map(os.fsencode, (job.location.address, job.volume))
        self.execute(
            "INSERT INTO files (name, sort_key, source, member, volume) VALUES (?, ?, ?, ?, ?)"
            " ON CONFLICT (name) DO UPDATE SET source = excluded.source, member = excluded.member,"
            " volume = coalesce(nullif(excluded.volume, x''), volume), fingerprint = ''",
            [job.name, natural_key(job.name), source, job.location.member, volume],
        )

    def note_page(self, name: str, number: int, page: PageSummary) -> None:
        self.execute("DELETE FROM pages WHERE name = ? AND page = ?", [name, number])
        row = self.execute(
            "INSERT INTO pages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
            [name, number, *astuple(page)],
        )
        self.execute(
            "INSERT INTO page_letters (rowid, letters) VALUES (?, ?)",
            [row.lastrowid, letters_of(page.text)],
        )

    def note_failure(self, name: str, number: int, cause: str) -> None:
        """What was read from an earlier version of the file stays listed."""
        self.execute("REPLACE INTO failures VALUES (?, ?, ?)", [name, number, printable(cause)])

    def failed_names(self) -> list[str]:
        return [name for (name,) in self.execute("SELECT DISTINCT name FROM failures")]

    def forget_failures(self, name: str) -> None:
        self.execute("DELETE FROM failures WHERE name = ?", [name])

    def note_file(self, job: Job, recipe: Recipe, contents: Contents) -> None:
        """With a fingerprint, this marks the file as done."""
        self.execute(
            "UPDATE files SET fingerprint = ?, sha256 = ?, recipe = ?, pages = ? WHERE name = ?",
            [job.fingerprint, contents.sha256, recipe.key, contents.pages, job.name],
        )
        self.execute("DELETE FROM pages WHERE name = ? AND page > ?", [job.name, contents.pages])


def _file_entry(name: str, source: bytes, member: str, volume: bytes, *state: object) -> FileEntry:
    location = Location(os.fsdecode(source), member)
    return FileEntry._make((name, location, os.fsdecode(volume), *state))

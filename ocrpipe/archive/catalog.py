"""Query and update the catalog, the SQLite database that lists an archive's files and pages.

Workers never write it. The records are authoritative, and a lost catalog is rebuilt from them.
"""

import os
import sqlite3
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from ocrpipe.archive.query import FOLDING_VERSION, letters_of
from ocrpipe.archive.tasks import Contents, FileTask, PageSummary, ReadSettings
from ocrpipe.runtime.messages import printable
from ocrpipe.sources.location import Location
from ocrpipe.sources.names import natural_key

WHOLE_FILE = 0  # the page number of a failure that is not one page's
_COLUMNS = "name, source, member, volume, fingerprint, sha256, recipe, pages, tried, attempts"
_FILES = f"SELECT {_COLUMNS} FROM files"


class FileEntry(NamedTuple):
    """The catalog's row for one source file."""

    name: str
    location: Location
    volume: str
    fingerprint: str  # empty until every page is done
    sha256: str
    read_settings: str
    pages: int
    tried: str  # the hash of the settings and the fingerprint with which it has failed
    attempts: int


class PageEntry(NamedTuple):
    """The part of a stored page's row that is needed to open its record and its features."""

    name: str
    page: int
    feature_rows: int
    model_sha256: str


class Catalog:
    """An open catalog. Get one from `catalog_file.open_catalog`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute, self.commit = connection.execute, connection.commit
        self.executemany, self.rollback = connection.executemany, connection.rollback

    def is_sound(self) -> bool:
        """Return whether the database passes SQLite's integrity check."""
        return bool(self.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok")

    def file(self, name: str) -> FileEntry | None:
        """Return the entry of the file called `name`, or None if there is none."""
        row = self.execute(f"{_FILES} WHERE name = ?", [name]).fetchone()
        return _file_entry(*row) if row else None

    def files(self) -> Iterator[FileEntry]:
        """Yield every file's entry, in the order in which the files were first ingested."""
        return (_file_entry(*row) for row in self.execute(f"{_FILES} ORDER BY rowid"))

    def stored_files(
        self, volumes: Collection[str] | None = None
    ) -> Iterator[tuple[FileEntry, tuple[int, ...]]]:
        """Yield each file that has stored pages, with their numbers, in the order of `files`."""
        numbers = "SELECT group_concat(page) FROM pages WHERE pages.name = files.name"
        query = f"SELECT rowid, ({numbers}), {_COLUMNS} FROM files"
        rows: Iterable[Any]
        if volumes is None:
            rows = self.execute(f"{query} ORDER BY rowid")
        else:
            own = (self.execute(f"{query} WHERE volume = ?", [os.fsencode(v)]) for v in volumes)
            rows = sorted(chain.from_iterable(own))
        for _, listed, *row in rows:
            if listed:
                yield _file_entry(*row), tuple(sorted(map(int, listed.split(","))))

    def volumes_in(self, folder: str) -> list[str]:
        """Return the volumes of the files whose names lie directly in this folder."""
        rows = self.execute("SELECT DISTINCT volume FROM files WHERE folder = ?", [folder])
        return [os.fsdecode(volume) for (volume,) in rows]

    def pages(self) -> list[PageEntry]:
        """Return every stored page, in the natural order of the files' names."""
        query = (
            "SELECT name, page, feature_rows, model_sha256 FROM files JOIN pages USING (name)"
            " ORDER BY sort_key, page"
        )
        return [PageEntry(*row) for row in self.execute(query)]

    def texts(self, name: str) -> dict[int, str]:
        """Return the text of each stored page of a file, by page number."""
        return dict(self.execute("SELECT page, text FROM pages WHERE name = ?", [name]))

    def claim(self, task: FileTask) -> None:
        """Reserve the task's name for its file, and mark that file as not done."""
        folder = task.name.rpartition("/")[0]
        source, volume = map(os.fsencode, (task.location.address, task.volume))
        self.execute(
            "INSERT INTO files (name, folder, sort_key, source, member, volume)"
            " VALUES (?, ?, ?, ?, ?, ?)"
            " ON CONFLICT (name) DO UPDATE SET source = excluded.source, member = excluded.member,"
            " volume = coalesce(nullif(excluded.volume, x''), volume), fingerprint = ''",
            [task.name, folder, natural_key(task.name), source, task.location.member, volume],
        )

    def note_page(self, name: str, number: int, page: PageSummary) -> None:
        """Add or replace a page's row, its unchecked lines and its entry in the search index."""
        self._delete_pages("name = ? AND page = ?", name, number)
        row = self.execute(
            "INSERT INTO pages VALUES (NULL, :name, :page, :state, :glyphs, :feature_rows, :words,"
            " :confidence, :needs_training, :model_sha256, :text)",
            vars(page) | {"name": name, "page": number},
        )
        doubts = ((row.lastrowid, *doubt) for doubt in page.doubts)
        self.executemany("INSERT INTO doubts VALUES (?, ?, ?)", doubts)
        self.execute(
            "INSERT INTO page_letters (rowid, letters) VALUES (?, ?)",
            [row.lastrowid, page.letters],
        )

    def has_current_index(self) -> bool:
        """Return whether the search index was folded by the rules that queries are folded by."""
        if not self.execute("SELECT 1 FROM sqlite_master WHERE name = 'folding'").fetchone():
            return False
        return bool(self.execute("SELECT version FROM folding").fetchall() == [(FOLDING_VERSION,)])

    def update_index(self) -> None:
        """Fold the search index again if another release folded it, and commit.

        A catalog that cannot be written is left as it is, and is searched without its index.
        """
        if self.has_current_index():
            return
        try:
            self.execute("CREATE TABLE IF NOT EXISTS folding (version INTEGER NOT NULL)")
            # The comparison takes long, so it is done before other writers are locked out.
            rows = self.execute(
                "SELECT id, text, letters FROM pages JOIN page_letters ON page_letters.rowid = id"
            )
            changes = [(new, n, old) for n, text, old in rows if (new := letters_of(text)) != old]
            self.executemany(
                "UPDATE page_letters SET letters = ? WHERE rowid = ? AND letters = ?", changes
            )
            self.execute("DELETE FROM folding")
            self.execute("INSERT INTO folding VALUES (?)", [FOLDING_VERSION])
            self.commit()
        except sqlite3.OperationalError:
            self.rollback()

    def has_page(self, name: str, number: int) -> bool:
        return self._has("pages", name, number)

    def is_corrected(self, name: str, number: int) -> bool:
        return self._has("corrected", name, number)

    def corrected_pages(self, name: str) -> list[int]:
        return [n for (n,) in self.execute("SELECT page FROM corrected WHERE name = ?", [name])]

    def _has(self, table: str, name: str, number: int) -> bool:
        query = f"SELECT 1 FROM {table} WHERE name = ? AND page = ?"
        return bool(self.execute(query, [name, number]).fetchone())

    def correction_stamps(self) -> dict[tuple[str, int], float]:
        """Return when each page's corrections were written, by (file name, page number)."""
        rows = self.execute("SELECT name, page, stamp FROM corrected")
        return {(name, page): stamp for name, page, stamp in rows}

    def note_corrections(
        self, name: str, number: int, stamp: float | None, lines: int, glyphs: int
    ) -> None:
        """Record when a page's corrections were written, and how many lines and glyphs they have.

        A `stamp` of None records that the page has no corrections.
        """
        if stamp is None:
            self.execute("DELETE FROM corrected WHERE name = ? AND page = ?", [name, number])
        else:
            row = [name, number, stamp, lines, glyphs]
            self.execute("REPLACE INTO corrected VALUES (?, ?, ?, ?, ?)", row)

    def note_failure(self, name: str, number: int, cause: str) -> None:
        """Record why a page failed, or the file if `number` is `WHOLE_FILE`.

        What was read from an earlier version of the file stays listed.
        """
        self.execute("REPLACE INTO failures VALUES (?, ?, ?)", [name, number, printable(cause)])

    def drop_page(self, name: str, number: int) -> None:
        """Remove a page and mark its file as not done, so that the next ingest reads it again."""
        self._delete_pages("name = ? AND page = ?", name, number)
        self.mark_undone(name)

    def mark_undone(self, name: str) -> None:
        """Have the next run compare a file's pages with their records."""
        self.execute("UPDATE files SET fingerprint = '', attempts = 0 WHERE name = ?", [name])

    def failures(self, name: str) -> dict[int, str]:
        """Return the cause of each failure of a file, by page number."""
        return dict(self.execute("SELECT page, cause FROM failures WHERE name = ?", [name]))

    def note_attempts(self, name: str, circumstances: str, more: int) -> None:
        """Add `more` to a file's failed attempts, counting from 0 if `circumstances` changed."""
        self.execute(
            "UPDATE files SET attempts = attempts * (tried = :tried) + :more, tried = :tried"
            " WHERE name = :name",
            {"name": name, "tried": circumstances, "more": more},
        )

    def forget_attempts(self, name: str | None = None) -> None:
        """Reset the count of failed attempts of one file, or without a `name` of all files."""
        query = "UPDATE files SET attempts = 0 WHERE attempts"
        self.execute(f"{query} AND name = ?", [name]) if name else self.execute(query)

    def failed_names(self) -> list[str]:
        return [name for (name,) in self.execute("SELECT DISTINCT name FROM failures")]

    def forget_failures(self, name: str) -> None:
        self.execute("DELETE FROM failures WHERE name = ?", [name])

    def note_file(self, task: FileTask, read_settings: ReadSettings, contents: Contents) -> None:
        """Record a file's hash, pages and settings, and drop any pages beyond its last.

        If the task has a fingerprint, this marks the file as done.
        """
        self.execute(
            "UPDATE files SET fingerprint = ?, sha256 = ?, recipe = ?, pages = ? WHERE name = ?",
            [task.fingerprint, contents.sha256, read_settings.key, contents.pages, task.name],
        )
        self._delete_pages("name = ? AND page > ?", task.name, contents.pages)

    def _delete_pages(self, condition: str, *values: object) -> None:
        # Even a DELETE of nothing makes the search index write out what it has gathered.
        if self.execute(f"SELECT 1 FROM pages WHERE {condition}", values).fetchone():
            self.execute(f"DELETE FROM pages WHERE {condition}", values)


def _file_entry(name: str, source: bytes, member: str, volume: bytes, *state: object) -> FileEntry:
    location = Location(os.fsdecode(source), member)
    return FileEntry._make((name, location, sys.intern(os.fsdecode(volume)), *state))

"""Download and upload the catalog of an archive that is on object storage.

SQLite needs a disk, so each machine works on a local file, and the archive holds only a copy.
"""

import sqlite3
import tempfile
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.io.remote import RemotePath, VersionChangedError, conditional_attempts


def stored_copy(archive: Archive) -> RemotePath | None:
    """Return the path of the catalog's copy on object storage, or None for an archive on a disk."""
    root = archive.root
    return root / archive.catalog_path.name if isinstance(root, RemotePath) else None


def fetch_catalog(archive: Archive) -> None:
    """Download the catalog if another machine has published one since this machine last did."""
    if not (copy := stored_copy(archive)) or not (stamp := copy.stamp()):
        return
    note = _version_note(archive)
    if archive.catalog_path.exists() and note.exists() and note.read_text() == stamp.version:
        return
    with tempfile.TemporaryDirectory(dir=archive.local) as folder:
        copy.download(fetched := Path(folder, "catalog"))
        with suppress(sqlite3.DatabaseError):  # the records can replace a damaged copy
            _back_up(fetched, archive.catalog_path)
            note.write_text(stamp.version)


@cache
def fetch_catalog_once(archive: Archive) -> None:
    """Call `fetch_catalog`, but only the first time that this process opens the archive."""
    fetch_catalog(archive)


def publish_catalog(archive: Archive, has_changed: bool = True) -> None:
    """Upload the local catalog to object storage, if it has changed or no copy is there yet."""
    if not (copy := stored_copy(archive)) or (not has_changed and copy.exists()):
        return
    with tempfile.TemporaryDirectory(dir=archive.local) as folder:
        _back_up(archive.catalog_path, snapshot := Path(folder, "catalog"))
        # An upload that is paused until another run has published is refused, and the next attempt
        # finds the lease lost. If only the reply to this one went astray, it succeeds.
        for _ in conditional_attempts(copy):
            with suppress(VersionChangedError):
                copy.replace_version(copy.tag(), snapshot)
                break
    if stamp := copy.stamp():
        _version_note(archive).write_text(stamp.version)


def _version_note(archive: Archive) -> Path:
    return archive.local / "catalog.version"


def _back_up(source: Path, target: Path) -> None:
    """Copy a database with SQLite's backup.

    Unlike copying the file, this is safe while others use either database.
    """
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target, 60)) as new:
        old.backup(new)

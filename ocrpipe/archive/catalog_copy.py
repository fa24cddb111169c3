"""Download and upload the catalog of an archive that is on object storage.

SQLite needs a disk, so each machine works on a local file, and the archive holds only a copy. A run
that changes little uploads a patch to that copy, and so each machine also keeps the copy itself.
"""

import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.io.patches import PatchError, apply_patch, write_patch
from ocrpipe.io.remote import RemotePath, VersionChangedError, conditional_attempts

_PATCH = "catalog.sqlite-patch"
_LARGEST_PATCH = 0.25  # of the copy's size


def stored_copy(archive: Archive) -> RemotePath | None:
    """Return the path of the catalog's copy on object storage, or None for an archive on a disk."""
    root = archive.root
    return root / archive.catalog_path.name if isinstance(root, RemotePath) else None


def fetch_catalog(archive: Archive) -> None:
    """Download the catalog if another machine has published one since this machine last did."""
    if not (copy := stored_copy(archive)):
        _take_in_patch(archive)
        return
    if not (version := _version(copy)):
        return
    patch, (base, noted, noted_patch) = copy.parent / _PATCH, _kept(archive)
    patch_version = _version(patch)
    if archive.catalog_path.exists() and (noted, noted_patch) == (version, patch_version):
        return
    with tempfile.TemporaryDirectory(dir=archive.local) as folder:
        if noted != version or not base.exists():
            _note_versions(archive)
            copy.download(fetched := Path(folder, "base"))
            fetched.replace(base)
        if patch_version:
            with suppress(FileNotFoundError):  # a whole copy has just made it needless
                patch.download(Path(folder, _PATCH))
        with suppress(sqlite3.DatabaseError):  # the records can replace a damaged copy
            _back_up(_patched(base, Path(folder, _PATCH), folder), archive.catalog_path)
            _note_versions(archive, version, patch_version)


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
                if not _publish_patch(archive, copy, snapshot):
                    _publish_whole(archive, copy, snapshot)
                break


def _publish_patch(archive: Archive, copy: RemotePath, snapshot: Path) -> bool:
    """Upload what differs from the stored copy, and return whether that sufficed."""
    (base, version, _), own = _kept(archive), snapshot.with_name(_PATCH)
    if not base.exists() or not version or version != _version(copy):
        return False
    if not write_patch(base, snapshot, own, _LARGEST_PATCH * base.stat().st_size):
        return False
    (patch := copy.parent / _PATCH).replace_version(patch.tag(), own)
    _note_versions(archive, version, _version(patch))
    return version == _version(copy)


def _publish_whole(archive: Archive, copy: RemotePath, snapshot: Path) -> None:
    copy.replace_version(copy.tag(), snapshot)
    if (patch := copy.parent / _PATCH).exists():
        patch.unlink()
    _note_versions(archive)
    snapshot.replace(_kept(archive)[0])
    _note_versions(archive, _version(copy))


def _take_in_patch(archive: Archive) -> None:
    """Bring the catalog up to date, if the archive was copied to this disk from object storage."""
    if (patch := archive.local / _PATCH).exists() and archive.catalog_path.exists():
        with suppress(OSError, sqlite3.Error), tempfile.TemporaryDirectory() as folder:
            if (patched := _patched(archive.catalog_path, patch, folder)) != archive.catalog_path:
                _back_up(patched, archive.catalog_path)
            patch.unlink()


def _patched(base: Path, patch: Path, folder: str) -> Path:
    """Return a patched copy of `base`, or itself if the patch is missing or of no use."""
    if patch.exists():
        with suppress(PatchError):
            apply_patch(patch, patched := Path(shutil.copyfile(base, Path(folder, "patched"))))
            return patched
    return base


def _version(path: RemotePath) -> str:
    return stamp.version if (stamp := path.stamp()) else ""


def _kept(archive: Archive) -> tuple[Path, str, str]:
    """Return this machine's file of the stored copy, its version, and that of the last patch."""
    note = archive.local / "catalog.version"
    version, _, patch_version = (note.read_text() if note.exists() else "").partition("\n")
    return archive.local / "catalog.base", version, patch_version


def _note_versions(archive: Archive, version: str = "", patch_version: str = "") -> None:
    (archive.local / "catalog.version").write_text(f"{version}\n{patch_version}")


def _back_up(source: Path, target: Path) -> None:
    """Copy a database with SQLite's backup.

    Unlike copying the file, this is safe while others use either database.
    """
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target, 60)) as new:
        old.backup(new)

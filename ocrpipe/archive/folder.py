"""Open an archive, on a disk or on object storage, and find the paths of the files in it.

docs/storage.md describes what it holds.
"""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ocrpipe.archive.contents import (
    FIRST_RELEASE_FOLDERS,
    SHARED_FOLDERS,
    file_at_risk,
    taken_name,
)
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_if_absent, write_whole
from ocrpipe.io.remote import AnyPath, RemotePath, Stamp, any_path
from ocrpipe.runtime.cache import cache_folder
from ocrpipe.sources.names import short_hash

_FORMAT, _FORMAT_VERSION = "ocrpipe archive", 1
MARKER = "ocrpipe-archive.json"
_OBJECT_STORES = ("s3://", "s3a://")  # where a file appears whole, and can be made only if new


@dataclass(frozen=True)
class Archive:
    """The folder that holds the results of ingesting. Its methods give the paths within it."""

    root: AnyPath
    identity: str  # tells it from another archive that has, or had, the same address

    @classmethod
    def open(cls, address: object) -> "Archive":
        """Open the archive at a path or URL, or raise `ArchiveError`."""
        root = any_path(address)
        marker = root / MARKER
        try:
            about = json.loads(marker.read_bytes())
            version = int(about["format_version"])
        except OSError as error:
            raise ArchiveError(
                f"{root}: not an archive ({MARKER}: {error.strerror}). Check the path, or make "
                "one with `ocrpipe ingest`."
            ) from error
        except (ValueError, KeyError, TypeError) as error:
            raise ArchiveError(
                f"{marker}: the file is damaged. Restore it from a backup."
            ) from error
        if version > _FORMAT_VERSION:
            raise ArchiveError(
                f"{root}: the archive has format {version}; this release knows {_FORMAT_VERSION}. "
                "Upgrade ocrpipe."
            )
        return cls(root.resolve(), str(about.get("id", "")))

    @classmethod
    def open_or_create(cls, address: object) -> "Archive":
        """Open the archive at a path or URL, making an empty one first if there is none."""
        root = any_path(address)
        if "://" in str(address) and not str(address).startswith((*_OBJECT_STORES, "file://")):
            raise ArchiveError(f"{address}: an archive is a folder or an s3:// URL. Change --out.")
        try:
            if not (root / MARKER).exists():
                _create(root)
        except OSError as error:
            reason = error.strerror
            if isinstance(root, RemotePath) and isinstance(error, FileNotFoundError):
                reason = "there is no such bucket"
            raise ArchiveError(
                f"{root}: cannot make the archive ({reason}). Choose another --out."
            ) from error
        return cls.open(root)

    def owns(self, folder: str) -> bool:
        """Return whether the files that ocrpipe would write in a top folder are its own."""
        return folder not in SHARED_FOLDERS or folder in _own_folders(self._marker())

    def claim(self, folders: Iterable[str]) -> None:
        """Make sure that writing in these top folders loses no foreign file, or raise.

        Call it before the writing. Names that are not of `SHARED_FOLDERS` need no claim.
        """
        if not (shared := set(folders) & set(SHARED_FOLDERS)):
            return
        own = _own_folders(about := self._marker())
        if new := sorted(shared - set(own)):
            for file in filter(None, (file_at_risk(self.root, folder) for folder in new)):
                raise ArchiveError(
                    f"{file}: ocrpipe did not write this file, and could write over it. Move it "
                    "out of that folder, or use another archive."
                )
            with suppress(OSError):  # the writing that follows meets the same fault, and reports it
                write_whole(self.root / MARKER, _marker_bytes(about | {"own": [*own, *new]}))

    def _marker(self) -> dict[str, Any]:
        return dict(json.loads((self.root / MARKER).read_bytes()))

    @property
    def key(self) -> str:
        """A short hash that names what is kept for this archive elsewhere, such as in the cache."""
        return short_hash(f"{self.root} {self.identity}")

    @property
    def local(self) -> Path:
        """The folder for the catalog and the locks, which need a real disk."""
        return self.root if isinstance(self.root, Path) else cache_folder("archives", self.key)

    @property
    def catalog_path(self) -> Path:
        return self.local / "catalog.sqlite"

    def text_path(self, name: str) -> AnyPath:
        return self.root / f"text/{name}.txt"

    def record_path(self, name: str, page: int) -> AnyPath:
        return self.root / f"records/{name}.p{page}.zarr.zip"

    def corrections_path(self, name: str, page: int) -> AnyPath:
        return self.root / f"corrections/{name}.p{page}.json"

    def correction_stamps(self) -> dict[tuple[str, int], float | None]:
        """Return when each page's corrections were written, by (file name, page number)."""
        inventory, pages = Inventory(self), self.pages_in("corrections", ".json")
        return {page: inventory.modified(self.corrections_path(*page)) for page in pages}

    def model_path(self, name: str) -> AnyPath:
        return self.root / f"models/{name}.model"

    def alto_path(self, page_file: str) -> AnyPath:
        return self.root / f"alto/{page_file}.xml"

    def names_in(self, folder: str, ending: str) -> list[str]:
        """Return the sorted names of the files at any depth of `folder` that have this `ending`.

        The names are relative to that folder, and lack the ending.
        """
        top = self.root / folder
        if isinstance(top, RemotePath):
            names = list(top.files())
        else:
            paths = (Path(parent, name) for parent, _, own in os.walk(top) for name in own)
            names = [path.relative_to(top).as_posix() for path in paths]
        return sorted(name.removesuffix(ending) for name in names if name.endswith(ending))

    def pages_in(self, folder: str, ending: str) -> list[tuple[str, int]]:
        """Return (file name, page number) for each path in `folder` like <name>.p<n><ending>."""
        parts = (name.rpartition(".p") for name in self.names_in(folder, ending))
        return sorted((name, int(page)) for name, _, page in parts if name and page.isdecimal())

    def recorded_pages(self) -> list[tuple[str, int]]:
        """Return (file name, page number) for each record that is stored."""
        return self.pages_in("records", ".zarr.zip")

    def records_after(self, name: str, page: int) -> Iterator[AnyPath]:
        """Yield the paths of a file's records after `page`, up to the first that is missing."""
        while (path := self.record_path(name, page := page + 1)).exists():
            yield path


def _create(root: AnyPath) -> None:
    """Write the marker of a new archive, unless another process has just done that."""
    if (taken := taken_name(root)) and not (root / MARKER).exists():
        kind = "file" if "." in taken else "folder"
        raise ArchiveError(
            f"{root}: it has a {kind} called {taken} but is not an archive, and files there could "
            "be overwritten. Choose another --out."
        )
    own = [folder for folder in SHARED_FOLDERS if not file_at_risk(root, folder)]
    about = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "id": uuid.uuid4().hex}
    write_if_absent(root / MARKER, _marker_bytes(about | {"own": own}))


def _marker_bytes(about: dict[str, Any]) -> bytes:
    return json.dumps(about).encode() + b"\n"


def _own_folders(about: dict[str, Any]) -> list[str]:
    return list(about.get("own", FIRST_RELEASE_FOLDERS))


def modified(path: AnyPath) -> float | None:
    """Return when a file was last written, in seconds since 1970, or None if it is missing."""
    if isinstance(path, RemotePath):
        return stamp.modified if (stamp := path.stamp()) else None
    try:
        return path.stat().st_mtime
    except OSError:
        return None


class Inventory:
    """Tells whether and when an archive's files were written.

    On object storage, it lists each folder only once, and remembers the listing.
    """

    def __init__(self, archive: Archive) -> None:
        self._root = archive.root
        self._listings: dict[str, dict[str, Stamp]] = {}

    def modified(self, path: AnyPath) -> float | None:
        if isinstance(path, Path):
            return modified(path)
        folder, _, name = path.url.removeprefix(f"{self._root}/").partition("/")
        if folder not in self._listings:
            self._listings[folder] = RemotePath(f"{self._root}/{folder}").files()
        stamp = self._listings[folder].get(name)
        return stamp.modified if stamp else None

    def has(self, path: AnyPath) -> bool:
        return self.modified(path) is not None

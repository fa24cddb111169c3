"""The layout of an archive on disk. docs/storage.md describes it."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ocrpipe.atomic import write_whole
from ocrpipe.errors import ArchiveError

_FORMAT, _FORMAT_VERSION = "ocrpipe archive", 1
MARKER = "ocrpipe-archive.json"
_OWN_FOLDERS = ("records", "text", "alto", "page", "hocr", "pdf", "mets")


@dataclass(frozen=True)
class Archive:
    root: Path

    @classmethod
    def open(cls, root: Path) -> "Archive":
        marker = root / MARKER
        try:
            version = int(json.loads(marker.read_bytes())["format_version"])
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
        return cls(root.resolve())

    @staticmethod
    def is_at(folder: Path) -> bool:
        return os.path.lexists(folder / MARKER)

    @classmethod
    def open_or_create(cls, root: Path) -> "Archive":
        try:
            if not (root / MARKER).exists():
                if taken := [name for name in _OWN_FOLDERS if (root / name).exists()]:
                    raise ArchiveError(
                        f"{root}: it has a folder called {taken[0]} but is not an archive, and "
                        "files there could be overwritten. Choose another --out."
                    )
                about = {"format": _FORMAT, "format_version": _FORMAT_VERSION}
                write_whole(root / MARKER, json.dumps(about).encode() + b"\n")
        except OSError as error:
            raise ArchiveError(
                f"{root}: cannot make the archive ({error.strerror}). Choose another --out."
            ) from error
        return cls.open(root)

    @property
    def catalog_path(self) -> Path:
        return self.root / "catalog.sqlite"

    @property
    def text_folder(self) -> Path:
        return self.root / "text"

    def text_path(self, name: str) -> Path:
        return self.text_folder / f"{name}.txt"

    def record_path(self, name: str, page: int) -> Path:
        return self.root / "records" / f"{name}.p{page}.zarr.zip"

    def model_path(self, name: str) -> Path:
        return self.root / "models" / f"{name}.model"

    def alto_path(self, page_file: str) -> Path:
        return self.root / "alto" / f"{page_file}.xml"

    def records(self) -> list[Path]:
        return sorted((self.root / "records").rglob("*.zarr.zip"))

    def records_after(self, name: str, page: int) -> Iterator[Path]:
        while (path := self.record_path(name, page := page + 1)).exists():
            yield path

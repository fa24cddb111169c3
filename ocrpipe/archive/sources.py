"""Find the scans in the files and folders that a user names."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ocrpipe.errors import OcrpipeError
from ocrpipe.imaging.decode import IMAGE_SUFFIXES

# A PDF cannot be read, but it should fail in the open rather than be passed over.
_SCAN_SUFFIXES = IMAGE_SUFFIXES | {".pdf"}


@dataclass(frozen=True)
class Source:
    path: Path  # absolute
    folder: Path  # the folder that was named, or the one that holds a named file
    problem: str | None = None  # why this folder cannot be listed

    @property
    def name(self) -> str:
        return printable(self.path.relative_to(self.folder).as_posix())

    def fingerprint(self) -> str:
        """Differs whenever the content may. The change time catches a copy that keeps the date."""
        try:
            status = self.path.stat()
        except OSError:
            return ""
        return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def printable(text: str) -> str:
    """With the undecodable bytes of a file name spelled out, so that it can be stored and shown."""
    return os.fsencode(text).decode(errors="backslashreplace")


def check_sources(places: Sequence[Path], archive: Path) -> None:
    for place in places:
        if not place.exists():
            raise OcrpipeError(f"{place}: no such file or folder. Check the path.")
        if place.resolve() == archive.resolve():
            raise OcrpipeError(
                f"{place}: the archive cannot be its own source. Choose another --out."
            )


def find_sources(places: Sequence[Path], archive: Path) -> Iterator[Source]:
    """Each scan once, in the order of the places and then by name."""
    seen: set[Path] = set()
    for place in places:
        if place.is_dir():
            found = _walk(place.resolve(), place.resolve(), {archive.resolve()})
        else:
            found = iter([Source(place.parent.resolve() / place.name, place.parent.resolve())])
        for source in found:
            if source.path not in seen:
                seen.add(source.path)
                yield source


def _walk(folder: Path, root: Path, visited: set[Path]) -> Iterator[Source]:
    visited.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        problem = f"{folder}: {error.strerror}. Check its permissions."
        yield Source(folder, root.parent if folder == root else root, problem)
        return
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            if entry.resolve() not in visited:
                yield from _walk(entry, root, visited)
        elif entry.suffix.lower() in _SCAN_SUFFIXES:
            yield Source(entry, root)

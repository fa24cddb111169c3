"""Walk folders, and tell scans from the other files in them."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath

from ocrpipe.imaging.decode import SCAN_SUFFIXES, SIGNATURE_BYTES, looks_like_scan
from ocrpipe.sources.names import is_hidden_or_system, natural_key

# Never opened. Cameras' raw files begin like a TIFF, but hold only a preview that we could read.
_SIDECAR_SUFFIXES = frozenset(
    {".xml", ".txt", ".json", ".xmp", ".md5", ".csv", ".html", ".hocr", ".db", ".ini", ".thm"}
    | {".dng", ".cr2", ".nef", ".arw", ".iiq", ".part", ".partial", ".tmp", ".crdownload"}
)


def walk(
    folder: Path, is_wanted: Callable[[Path], bool] = lambda folder: True
) -> Iterator[tuple[Path, OSError | None]]:
    """Yield (path, None) for each file under `folder`, in natural order.

    A folder that cannot be listed is yielded with its error, and one that fails `is_wanted` is
    skipped. Links are followed, but not to a folder that was seen, nor to one that holds `folder`.
    """
    root = folder.resolve()
    visited, waiting = set(root.parents), [(folder, True)]
    while waiting:
        path, is_folder = waiting.pop()
        if not is_folder:
            yield path, None
            continue
        real = path.resolve()
        # A link to a folder that has its own turn would give its scans another name.
        is_alias = path != folder and path.is_symlink() and real.is_relative_to(root)
        is_alias = is_alias and not any(map(is_hidden_or_system, real.relative_to(root).parts))
        if real in visited or is_alias or not is_wanted(path):
            continue
        visited.add(real)
        try:
            with os.scandir(path) as listing:
                entries = [
                    (e.name, _is_folder(e)) for e in listing if not is_hidden_or_system(e.name)
                ]
        except OSError as error:
            yield path, error
            continue
        entries.sort(key=lambda entry: natural_key(entry[0]), reverse=True)
        waiting += [(path / name, is_folder) for name, is_folder in entries]


def is_scan(name: str, head: Callable[[], bytes]) -> bool:
    """Return whether a file is a scan, by its name's ending or else by its first bytes.

    `head` returns those bytes, and is called only if the ending says nothing.
    """
    suffix = PurePath(name).suffix.lower()
    return suffix in SCAN_SUFFIXES or (suffix not in _SIDECAR_SUFFIXES and looks_like_scan(head()))


def head_of(path: Path) -> bytes:
    """Return a file's first `SIGNATURE_BYTES`, or no bytes if it cannot be read."""
    try:
        if not path.is_file():  # a pipe might never answer
            return b""
        with path.open("rb") as file:
            return file.read(SIGNATURE_BYTES)
    except OSError:
        return b""


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself
        return False

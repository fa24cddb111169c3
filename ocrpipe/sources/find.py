"""List the scans in the files, folders and addresses that a user names."""

import os
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from ocrpipe.errors import OcrpipeError, StorageError
from ocrpipe.imaging.decode import SCAN_SUFFIXES, SIGNATURE_BYTES, looks_like_scan
from ocrpipe.io.documents import is_document
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath, RemotePath, any_path, is_remote
from ocrpipe.sources.folders import head_of, is_scan, walk
from ocrpipe.sources.location import Location, is_url
from ocrpipe.sources.manifests import named_manifest, scans_in_manifest
from ocrpipe.sources.names import is_hidden_or_system, natural_key, safe_name
from ocrpipe.sources.source import Source
from ocrpipe.sources.urls import UrlSearch
from ocrpipe.sources.zips import ZIP_SIGNATURE, ZIP_SUFFIXES, scans_in_zip

Place = str | Path

_MANIFEST_SUFFIXES = (".xml", ".mets", ".json", ".jsonld")


def check_places(places: Sequence[Place], archive: object) -> None:
    """Raise `OcrpipeError` if a place is missing, is a bad address, or is the archive itself."""
    for place in map(str, places):
        if is_url(place) or is_remote(place):
            _check_url(place)
        if is_url(place):
            continue
        try:
            is_there = bool(place) and any_path(place).exists()  # Path takes "" for "."
        except OSError as error:
            raise OcrpipeError(f"{place}: {error.strerror}. Check its permissions.") from error
        if not is_there:
            raise OcrpipeError(f"{place}: no such file or folder. Check the path.")
        if any_path(place).resolve() == any_path(archive).resolve():
            raise OcrpipeError(
                f"{place}: the archive cannot be its own source. Choose another --out."
            )


def absolute_place(place: Place) -> str:
    """Return `place` as an absolute path or a URL, for a process with another working folder."""
    if is_url(str(place)):
        return str(place)
    path = any_path(place)
    return str(path.absolute() if isinstance(path, Path) else path)


def find_sources(
    places: Sequence[Place],
    input_settings: InputSettings,
    marker: str,
    known_scans: Collection[str] = (),
) -> Iterator[Source]:
    """Yield each scan in `places` once, in the order of the places.

    Folders that hold a file called `marker` are skipped. What cannot be searched is yielded as a
    source with a `problem`. The URLs in `known_scans` are not asked what they hold.
    """
    seen: set[Location] = set()
    web = UrlSearch(input_settings, known_scans)
    for place in map(str, places):
        if is_url(place):
            found = iter(_listed(named_manifest(place), partial(web.scans_at, place)))
        elif isinstance(path := any_path(place), RemotePath):
            found = _in_storage(path, input_settings, marker)
        elif path.is_dir():
            found = _in_folder(path.resolve(), input_settings, marker)
        else:
            path = path.parent.resolve() / path.name
            found = _in_file(path, head_of(path), input_settings)
        for source in found:
            if source.problem or source.location not in seen:
                seen.add(source.location)
                yield source


def _check_url(url: str) -> None:
    try:
        url.encode()
        parts = urlsplit(url)
    except ValueError as error:
        raise OcrpipeError(f"{url}: not a valid address. Check it.") from error
    if parts.password:
        raise OcrpipeError(
            f"{parts.hostname}: a password in an address would be stored in the archive. "
            "Download the scans, or give it in the environment."
        )


def _in_folder(root: Path, input_settings: InputSettings, marker: str) -> Iterator[Source]:
    depth, top = len(root.parts), str(root)
    for path, error in walk(root, lambda folder: not os.path.lexists(folder / marker)):
        name = safe_name(path.parts[depth:] or [root.name])
        source = Source(Location(str(path)), name, top, volume=sys.intern(str(path.parent)))
        if error:
            problem = f"{source.location}: {error.strerror}. Check its permissions."
            yield replace(source, problem=problem)
        elif is_scan(path.name, partial(head_of, path)):
            yield source
        elif path.suffix.lower() in ZIP_SUFFIXES:
            yield from _listed(source, partial(scans_in_zip, source, input_settings.limits))


def _in_storage(root: RemotePath, input_settings: InputSettings, marker: str) -> Iterator[Source]:
    if root.stamp():
        yield from _in_file(root, _remote_head(root), input_settings)
        return
    try:
        files = root.files()
    except OSError as error:
        raise StorageError(f"{root}: {error.strerror}. Check its permissions.") from error
    left = tuple(name.removesuffix(marker) for name in files if f"/{name}".endswith(f"/{marker}"))
    for name in sorted(files, key=natural_key):
        if name.startswith(left) or any(map(is_hidden_or_system, name.split("/"))):
            continue
        path = root / name
        source = Source(
            Location(path.url),
            safe_name([name]),
            root.url,
            sys.intern(path.parent.url),
            stamp=files[name],
        )
        if is_scan(name, partial(_remote_head, path)):
            yield source
        elif path.suffix.lower() in ZIP_SUFFIXES:
            yield from _listed(source, partial(scans_in_zip, source, input_settings.limits))


def _remote_head(path: RemotePath) -> bytes:
    try:
        stamp = path.stamp()
        return path.read_bytes(0, SIGNATURE_BYTES) if stamp and stamp.size else b""
    except OSError:
        return b""


def _in_file(path: AnyPath, head: bytes, input_settings: InputSettings) -> Iterator[Source]:
    """Yield the scans of a file that the user named: itself, or those that it holds or lists.

    A manifest is followed only here, since in a folder it would double the pages.
    """
    source = Source(Location(str(path)), safe_name([path.name]), str(path.parent))
    suffix = path.suffix.lower()
    if suffix in SCAN_SUFFIXES or looks_like_scan(head):
        yield source
    elif suffix in ZIP_SUFFIXES or head.startswith(ZIP_SIGNATURE):
        yield from _listed(source, partial(scans_in_zip, source, input_settings.limits))
    elif suffix in _MANIFEST_SUFFIXES or is_document(head):
        yield from _listed(source, partial(scans_in_manifest, source, input_settings))
    else:
        yield source  # it fails with its cause when it is opened


def _listed(container: Source, contents: Callable[[], list[Source]]) -> list[Source]:
    """Return `contents()`, or if that fails, the container itself with the error as its problem."""
    try:
        return contents()
    except StorageError:
        raise
    except OcrpipeError as error:
        return [container.failed_with(error)]

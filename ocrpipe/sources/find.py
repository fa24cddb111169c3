"""From the places that a user names to the scans in them."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from ocrpipe.errors import OcrpipeError
from ocrpipe.imaging.decode import SCAN_SUFFIXES, looks_like_scan
from ocrpipe.intake import Intake
from ocrpipe.sources.folders import head_of, is_scan, walk
from ocrpipe.sources.location import Location, is_url
from ocrpipe.sources.manifests import scans_in_manifest
from ocrpipe.sources.names import safe_name, short_hash
from ocrpipe.sources.source import Source
from ocrpipe.sources.zips import scans_in_zip

Place = str | Path

_ZIP_SUFFIXES = (".zip", ".cbz")
_MANIFEST_SUFFIXES = (".xml", ".mets", ".json", ".jsonld")


def check_places(places: Sequence[Place], archive: Path) -> None:
    for place in map(str, places):
        if is_url(place):
            _check_url(place)
        elif not os.path.exists(place):  # noqa: PTH110  # Path would take "" for "."
            advice = "Use http or https" if "://" in place else "Check the path"
            raise OcrpipeError(f"{place}: no such file or folder. {advice}.")
        elif Path(place).resolve() == archive.resolve():
            raise OcrpipeError(
                f"{place}: the archive cannot be its own source. Choose another --out."
            )


def find_sources(
    places: Sequence[Place], intake: Intake, is_wanted: Callable[[Path], bool]
) -> Iterator[Source]:
    """Each scan once, in the order of the places. `is_wanted` is asked about each folder."""
    seen: set[Location] = set()
    for place in map(str, places):
        if is_url(place):
            found = _on_the_web(place, intake)
        elif Path(place).is_dir():
            found = _in_folder(Path(place).resolve(), intake, is_wanted)
        else:
            found = _in_file(Path(place).parent.resolve() / Path(place).name, intake)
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
            "Download the scans, and ingest those."
        )


def _in_folder(root: Path, intake: Intake, is_wanted: Callable[[Path], bool]) -> Iterator[Source]:
    for path, error in walk(root, is_wanted):
        name = safe_name(path.relative_to(root).parts or [root.name])
        source = Source(Location(str(path)), name, str(root), volume=str(path.parent))
        if error:
            problem = f"{source.location}: {error.strerror}. Check its permissions."
            yield replace(source, problem=problem)
        elif is_scan(path.name, partial(head_of, path)):
            yield source
        elif path.suffix.lower() in _ZIP_SUFFIXES:
            yield from _listed(source, partial(scans_in_zip, source, intake.limits))


def _in_file(path: Path, intake: Intake) -> Iterator[Source]:
    """Only a manifest that is named is followed: in a folder it would double the pages."""
    source = Source(Location(str(path)), safe_name([path.name]), str(path.parent))
    suffix, head = path.suffix.lower(), head_of(path)
    if suffix in SCAN_SUFFIXES or looks_like_scan(head):
        yield source
    elif suffix in _ZIP_SUFFIXES or head.startswith(b"PK\3\4"):
        yield from _listed(source, partial(scans_in_zip, source, intake.limits))
    elif suffix in _MANIFEST_SUFFIXES or re.match(rb"(\xef\xbb\xbf)?\s*[<{]", head):
        yield from _listed(source, partial(scans_in_manifest, source, intake))
    else:
        yield source  # it fails with its cause when it is opened


def _on_the_web(url: str, intake: Intake) -> Iterator[Source]:
    path = PurePosixPath(unquote(urlsplit(url).path))
    root = str(urlsplit(url).hostname)
    if path.suffix.lower() in SCAN_SUFFIXES:
        yield Source(Location(url), safe_name([path.name]), root)
        return
    # Nearly every manifest is called manifest.json, and the part before that names the book.
    words = [part for part in path.parts[1:] if not re.match(r"(manifest|mets)\b", part, re.I)]
    name = f"{PurePosixPath(words[-1]).stem if words else root}-{short_hash(url)[:6]}"
    source = Source(Location(url), safe_name([name]), root)
    yield from _listed(source, partial(scans_in_manifest, source, intake))


def _listed(container: Source, contents: Callable[[], list[Source]]) -> list[Source]:
    try:
        return contents()
    except OcrpipeError as error:
        return [replace(container, problem=str(error))]

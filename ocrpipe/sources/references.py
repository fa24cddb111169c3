"""Turn the addresses in a manifest into locations, and refuse those that it may not name."""

import os
import posixpath
import re
from collections.abc import Callable
from pathlib import Path, PurePath, PureWindowsPath
from urllib.parse import unquote, urljoin, urlsplit

from ocrpipe.io.remote import is_remote
from ocrpipe.sources.location import Location, is_url


def resolve(reference: str, base: str) -> Location | None:
    """Return the location of a `reference` in the manifest at `base`, or None if it is refused.

    A manifest from the web may name only the web. One in a bucket may also name that bucket.
    """
    try:
        if not reference or "\0" in unquote(reference):
            return None
        if is_url(base) or is_url(reference):
            return _on_the_web(urljoin(base if is_url(base) else "", reference))
        if is_remote(base):
            return _in_same_bucket(unquote(reference), base)
        if not (found := path_on_disk(reference, Path(base).parent)):
            return None
        return Location(os.path.normpath(found[0]), found[1])
    except ValueError:
        return None


def path_on_disk(
    reference: str, folder: PurePath, exists: Callable[[PurePath], bool] = os.path.lexists
) -> tuple[PurePath, str] | None:
    """Return the file that a manifest in `folder` names, and its member if it is a ZIP file."""
    is_windows = isinstance(folder, PureWindowsPath)
    if exists(folder / reference) or (is_windows and re.match(r"[A-Za-z]:[\\/]", reference)):
        return folder / reference, ""  # many are written as plain paths
    if (parts := urlsplit(reference)).scheme not in ("", "file"):
        return None
    # file://./images/1.tif is no proper URL, but is common in METS.
    host = "" if parts.netloc == "localhost" else parts.netloc
    path = unquote(host + parts.path, errors="surrogateescape").replace("\\", "/")
    if is_windows:
        path = re.sub("^/(?=[A-Za-z]:/)", "", path)  # file:///C:/scans/1.tif
    return folder / path, unquote(parts.fragment) if path.lower().endswith(".zip") else ""


def _on_the_web(address: str) -> Location | None:
    address.encode()
    file, _, fragment = address.partition("#")
    if not is_url(address):
        return None
    is_member = fragment and file.lower().endswith(".zip")
    return Location(file, unquote(fragment)) if is_member else Location(address)


def _in_same_bucket(reference: str, base: str) -> Location | None:
    protocol, _, path = base.partition("://")
    bucket, _, key = path.partition("/")
    top = f"{protocol}://{bucket}"
    if "://" in (reference := reference.removeprefix("file://")):
        return Location(reference) if reference.startswith(f"{top}/") else None
    return Location(
        top + posixpath.normpath(f"/{posixpath.dirname(key)}/{reference}".replace("//", "/"))
    )

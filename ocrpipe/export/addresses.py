"""Name and address the scans that exports refer to, whichever system ingested them."""

import ntpath
import os
import posixpath
from pathlib import PurePath, PurePosixPath, PureWindowsPath
from urllib.parse import quote

from ocrpipe.archive.record import Provenance
from ocrpipe.io.remote import AnyPath, is_remote
from ocrpipe.sources.location import Location, is_url

_IIIF_QUALITIES = ("default", "native", "color", "gray", "bitonal")  # all its images are so named


def pure_path(address: str) -> PurePath:
    """Return an absolute path or a URL as a path. One with a drive or a share is from Windows."""
    is_windows = not address.startswith("/") and "://" not in address and ntpath.isabs(address)
    return PureWindowsPath(address) if is_windows else PurePosixPath(address)


def image_name(about: Provenance) -> str:
    """Return a file name for a page's image, by which editors match the export with the image.

    A page of a PDF or a TIFF is named as eScriptorium names the pages of a PDF that it imports.
    """
    path = PurePosixPath(about.member) if about.member else pure_path(about.source)
    name = path.name
    if (is_url(about.source) and not about.member) or path.stem in _IIIF_QUALITIES:
        name = about.name.replace("/", "_")
    return name if about.pages == 1 else f"{name}_page_{about.page}.png"


def address_of(location: Location, seen_from: AnyPath | PurePath | None = None) -> str:
    """Return the URL of `location`, relative to the folder `seen_from` where that is possible.

    The member of a ZIP file is the URL's fragment.
    """
    if is_url(location.address):
        address = quote(location.address, safe="%/:=&?~#+!$,;'@()*")
    elif seen_from and _storage_of(location.address) == _storage_of(str(seen_from)):
        target, start = (pure_path(str(each)) for each in (location.address, seen_from))
        paths = ntpath if isinstance(target, PureWindowsPath) else posixpath
        address = quote(os.fsencode(paths.relpath(target, start).replace(paths.sep, "/")))
    elif is_remote(location.address):
        address = quote(location.address, safe="/:")
    else:
        address = _file_url(pure_path(location.address))
    return f"{address}#{quote(location.member)}" if location.member else address


def _storage_of(address: str) -> str:
    """Return the bucket, drive or share of an address. No relative path leads out of one."""
    if is_remote(address):
        return "/".join(address.split("/")[:3])
    return pure_path(address).drive.casefold()


def _file_url(path: PurePath) -> str:
    """Return a path's URL. A Windows share's server is its host (RFC 8089, appendix E.3)."""
    quoted = quote(os.fsencode(path.as_posix().removeprefix(path.drive.replace("\\", "/"))))
    if path.drive.startswith("\\"):
        return f"file:{quote(path.drive.replace(ntpath.sep, '/'))}{quoted}"
    return f"file://{'/' * bool(path.drive)}{path.drive}{quoted}"

"""List the scans at an address on the web, which may hold a scan, a ZIP file or a manifest."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import SCAN_SUFFIXES, looks_like_scan
from ocrpipe.io.documents import is_document
from ocrpipe.io.limits import InputSettings
from ocrpipe.sources.manifests import named_manifest, scans_in_manifest
from ocrpipe.sources.names import safe_name, short_hash
from ocrpipe.sources.source import Aliases, Source
from ocrpipe.sources.web.image_service import IMAGE_REQUEST
from ocrpipe.sources.zips import ZIP_SIGNATURE, ZIP_SUFFIXES, scans_in_zip

_WIDE_TEXT = (b"\xff\xfe", b"\xfe\xff", b"<\0", b"\0<")  # how UTF-16 begins
_NO_MANIFEST = re.compile(rb"\0|%PDF-|\AP[1-6]\s")  # binary data, a PDF after litter, or PNM


class UrlSearch:
    """Tells what is at each address by its first bytes, with as few requests as it can.

    No request is needed for `known_scans`. Once a host has served a scan under an image's ending,
    its other addresses with that ending are left to the workers, since a list may have thousands.
    """

    def __init__(self, input_settings: InputSettings, known_scans: Collection[str] = ()) -> None:
        self._settings, self._known = input_settings, known_scans
        self._trusted: set[tuple[str, str]] = set()

    def scans_at(self, url: str) -> list[Source]:
        from ocrpipe.sources.web.fetcher import Fetcher  # slow to import, and seldom needed

        path = PurePosixPath(unquote(urlsplit(url).path))
        kind = urlsplit(url).netloc, path.suffix.lower()
        whole, has_scans_ending = named_manifest(url), kind[1] in SCAN_SUFFIXES
        scan = _named_by_ending(whole, path) if has_scans_ending else whole
        if url in self._known or kind in self._trusted:
            return [scan]
        try:
            file, last_url, _ = Fetcher(self._settings.limits).download(url, _only_documents)
        except ScanError:
            if not has_scans_ending:
                raise
            self._trusted.add(kind)
            return [scan]  # a worker tries it again, and reports it
        with file:
            head = file.read(1024)
            if head.startswith(ZIP_SIGNATURE):
                name = safe_name([path.name]) if kind[1] in ZIP_SUFFIXES else whole.name
                return scans_in_zip(replace(whole, name=name), self._settings.limits)
            if not _is_scan(head):
                return scans_in_manifest(whole, self._settings, (file, last_url))
        self._trusted |= {kind} if has_scans_ending else set()
        return [scan]


def _named_by_ending(source: Source, path: PurePosixPath) -> Source:
    """Name a scan as its address ends, unless that is the default.jpg of every IIIF image."""
    plain = safe_name([path.name])
    if not (request := IMAGE_REQUEST.search(str(path))):
        return replace(source, name=plain)
    image = PurePosixPath(str(path)[: request.start()]).stem
    name = safe_name([f"{image}-{short_hash(source.location.address)[:6]}{path.suffix}"])
    return replace(source, name=name, aliases=Aliases(names=(plain,)))


def _is_scan(head: bytes) -> bool:
    """Return whether a file is for the decoders, which also say best why they cannot read one."""
    if looks_like_scan(head):
        return True
    is_text = is_document(head) or head.startswith(_WIDE_TEXT)
    return not is_text and not head.startswith(ZIP_SIGNATURE) and bool(_NO_MANIFEST.search(head))


def _only_documents(head: bytes, headers: Mapping[str, str]) -> str | None:
    return None if _is_scan(head) or head.startswith(ZIP_SIGNATURE) else "xml_mb"

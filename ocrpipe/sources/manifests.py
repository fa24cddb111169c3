"""Turn a METS file or an IIIF manifest, on a disk or on the web, into sources."""

import json
import os
import posixpath
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urljoin, urlsplit

from ocrpipe.errors import DocumentError
from ocrpipe.io.documents import local_name, parse_xml, read_text
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import is_remote
from ocrpipe.sources.iiif import iiif_kind, iiif_references
from ocrpipe.sources.location import Location, Source, is_url
from ocrpipe.sources.mets import mets_references
from ocrpipe.sources.names import safe_name


def scans_in_manifest(manifest: Source, input_settings: InputSettings) -> list[Source]:
    """Return a source for each page that a METS file or an IIIF manifest lists.

    Their names begin with the page's number, since a manifest's order is not that of its files.
    """
    where, address, limits = (
        str(manifest.location),
        manifest.location.address,
        input_settings.limits,
    )
    references = _references(manifest.location, input_settings)
    if not any(references):
        raise DocumentError(f"{where}: it lists no images. Name the manifest of one volume.")
    if len(references) > limits.pages:
        raise DocumentError(
            f"{where}: it lists {len(references)} pages, {limits.exceeded('pages')}"
        )
    sources = []
    for number, reference in enumerate(references, 1):
        location = _resolve(reference.strip(), address)
        file = PurePosixPath(location.member or unquote(location.address)) if location else None
        ending = f"_{file.name.partition('?')[0]}" if file else ""
        name = safe_name([manifest.name, f"{number:04}{ending}"])
        problem = (
            f"{where}, page {number}: it has no image that may be fetched ({reference or 'none'}). "
            "Correct the manifest."
        )
        source = Source(location or manifest.location, name, manifest.root, volume=address)
        sources.append(source if location else replace(source, problem=problem))
    return sources


def _references(location: Location, input_settings: InputSettings) -> list[str]:
    where, limits = str(location), input_settings.limits
    with location.open(input_settings, limit="xml_mb") as file:
        text = read_text(file, where, input_settings)
    if text.lstrip().startswith("<"):
        root = parse_xml(text, where, limits)
        if (kind := local_name(root)) == "mets":
            return mets_references(root)
        if (wrapped := root.find(".//{*}mets")) is not None:  # as OAI-PMH serves it
            return mets_references(wrapped)
    else:
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise DocumentError(
                f"{where}: neither METS nor an IIIF manifest ({error}). Check the address."
            ) from error
        if (kind := iiif_kind(document)) == "Manifest" and isinstance(document, dict):
            return iiif_references(document)
    raise DocumentError(
        f"{where}: this is {kind or 'JSON'}, and neither METS nor an IIIF manifest. Name a scan, "
        "or the manifest of one volume."
    )


def _resolve(reference: str, base: str) -> Location | None:
    """Return the location of a `reference` in the manifest at `base`, or None if it is refused.

    A manifest from the web or a bucket may name nothing on this machine's disks.
    """
    try:
        if not reference or "\0" in unquote(reference):
            return None
        if is_url(base) or is_url(reference):
            address = urljoin(base if is_url(base) else "", reference)
            address.encode()
            return Location(address) if is_url(address) else None
        if is_remote(base):
            return _in_same_bucket(unquote(reference), base)
        folder, parts = Path(base).parent, urlsplit(reference)
        if os.path.lexists(folder / reference):  # many are written as plain paths
            return Location(os.path.normpath(folder / reference))
        if parts.scheme not in ("", "file"):
            return None
        # file://./images/1.tif is no proper URL, but is common in METS.
        host = "" if parts.netloc == "localhost" else parts.netloc
        path = unquote(host + parts.path, errors="surrogateescape").replace("\\", "/")
        member = unquote(parts.fragment) if path.lower().endswith(".zip") else ""
        return Location(os.path.normpath(folder / path), member)
    except ValueError:
        return None


def _in_same_bucket(reference: str, base: str) -> Location | None:
    protocol, _, path = base.partition("://")
    bucket, _, key = path.partition("/")
    top = f"{protocol}://{bucket}"
    if "://" in (reference := reference.removeprefix("file://")):
        return Location(reference) if reference.startswith(f"{top}/") else None
    return Location(
        top + posixpath.normpath(f"/{posixpath.dirname(key)}/{reference}".replace("//", "/"))
    )

"""Turn a METS file, or an IIIF manifest or collection, into sources."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath, PurePosixPath
from typing import BinaryIO
from urllib.parse import unquote, urlsplit

from ocrpipe.errors import DocumentError, OcrpipeError, StorageError
from ocrpipe.io.documents import local_name, parse_json, parse_xml, read_text
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.io.remote import any_path, is_remote
from ocrpipe.runtime.messages import printable
from ocrpipe.sources.iiif import iiif_kind, iiif_listing
from ocrpipe.sources.json_ld import first_node
from ocrpipe.sources.listing import ListedPage, Listing
from ocrpipe.sources.location import Location, is_url
from ocrpipe.sources.mets import mets_listing
from ocrpipe.sources.names import name_on_the_web, safe_name
from ocrpipe.sources.references import resolve
from ocrpipe.sources.source import Aliases, Source
from ocrpipe.sources.web.image_service import INFO, ImageService

DEEPEST_COLLECTION, MOST_PARTS = 20, 500
_MOST_IMAGES = 32  # of one page that are considered

Opened = tuple[BinaryIO, str]  # a manifest, and the address that its relative links start from
MakeSource = Callable[[], Source]  # called last, so that too large a collection is refused quickly


def named_manifest(address: str) -> Source:
    """Return a manifest as a source, under the name that its pages' names will start with."""
    if is_url(address):
        return Source(Location(address), name_on_the_web(address), str(urlsplit(address).hostname))
    path = any_path(address)
    return Source(Location(address), safe_name([path.name]), str(path.parent))


def scans_in_manifest(
    manifest: Source, input_settings: InputSettings, opened: Opened | None = None
) -> list[Source]:
    """Return a source for each page that a manifest lists, or that a collection's manifests do.

    Their names begin with the page's number, since a manifest's order is not that of its files. A
    member of a collection that cannot be read is returned as a source with a `problem`.
    """
    where, limits = str(manifest.location), input_settings.limits
    sources: list[MakeSource] = []
    seen, waiting = {manifest.location.address}, [(manifest, 0)]
    while waiting:
        document, depth = waiting.pop()
        try:
            own = opened if document is manifest else None
            pages, members = _all_parts(document, input_settings, own)
        except OcrpipeError as error:
            if document is manifest or isinstance(error, StorageError):
                raise
            sources.append(partial(document.failed_with, error))
            continue
        sources += pages
        members = [each for each in members if each not in seen]
        seen.update(members)
        _check_collection(where, len(seen), depth + bool(members), len(sources), limits)
        waiting += [(named_manifest(address), depth + 1) for address in reversed(members)]
    if not sources:
        raise DocumentError(f"{where}: it lists no images. Name the manifest of one volume.")
    return [make() for make in sources]


def _check_collection(where: str, documents: int, depth: int, pages: int, limits: Limits) -> None:
    if documents > limits.manifests:
        raise DocumentError(f"{where}: its manifests are {limits.exceeded('manifests')}")
    if pages > limits.collection_pages:
        raise DocumentError(f"{where}: its pages are {limits.exceeded('collection_pages')}")
    if depth > DEEPEST_COLLECTION:
        raise DocumentError(
            f"{where}: its collections are nested more than {DEEPEST_COLLECTION} deep. Name the "
            "inner ones."
        )


def _all_parts(
    document: Source, input_settings: InputSettings, opened: Opened | None
) -> tuple[list[MakeSource], list[str]]:
    """Return a document's pages and its members' addresses. A long collection comes in parts."""
    where, parts = str(document.location), {document.location.address}
    pages, members, more = _contents(document, input_settings, opened)
    while more and more[0] not in parts:
        _check_collection(where, len(members), 0, 0, input_settings.limits)
        if len(parts) >= MOST_PARTS:
            raise DocumentError(
                f"{where}: it comes in more than {MOST_PARTS} parts. Name its manifests."
            )
        parts.add(more[0])
        own, others, more = _contents(named_manifest(more[0]), input_settings, None)
        pages, members = pages + own, members + others
        _check_collection(where, 0, 0, len(pages), input_settings.limits)
    return pages, list(dict.fromkeys(members))


def _contents(
    manifest: Source, input_settings: InputSettings, opened: Opened | None
) -> tuple[list[MakeSource], list[str], list[str]]:
    """Return a document's pages, its members' addresses, and that of any next part."""
    where, limits = str(manifest.location), input_settings.limits
    file, base = opened or _open(manifest.location, input_settings)
    with file:
        listing = _listing(read_text(file, where, input_settings), where, limits)
    if isinstance(listing, ImageService):
        aliases = Aliases(service=manifest.location.address.removesuffix(INFO))
        return [partial(replace, manifest, aliases=aliases)], [], []
    if listing.pages and not any(page.images for page in listing.pages):
        raise DocumentError(f"{where}: it lists no images. Name the manifest of one volume.")
    if (count := len(listing.pages)) > limits.pages:
        raise DocumentError(f"{where}: it lists {count} pages, {limits.exceeded('pages')}")
    _check_collection(where, len(listing.members), 0, 0, limits)
    numbered = enumerate(listing.pages, 1)
    sources: list[MakeSource] = [partial(_page, manifest, base, *each) for each in numbered]
    members: list[str] = []
    more: list[str] = []
    for reference in filter(None, (*listing.members, listing.continued_at)):
        if location := resolve(reference, base):
            (more if reference is listing.continued_at else members).append(location.address)
        else:
            problem = f"{where}: it may not name {printable(reference)}. Correct the collection."
            sources.append(partial(replace, manifest, problem=problem))
    return sources, members, more


def _open(location: Location, input_settings: InputSettings) -> Opened:
    if not is_url(location.address):
        return location.open(input_settings, limit="xml_mb"), location.address
    from ocrpipe.sources.web.fetcher import Fetcher  # slow to import, and seldom needed

    file, last_url, _ = Fetcher(input_settings.limits).download(location.address, "xml_mb")
    return file, last_url


def _listing(text: str, where: str, limits: Limits) -> Listing | ImageService:
    start = text.lstrip()[:100].lower()
    if start.startswith(("<!doctype html", "<html")):
        kind = "html"
    elif start.startswith("<"):
        root = parse_xml(text, where, limits)
        if (kind := local_name(root)) == "mets":
            return mets_listing(root)
        if (wrapped := root.find(".//{*}mets")) is not None:  # as OAI-PMH serves it
            return mets_listing(wrapped)
    elif start.startswith(("{", "[")):
        document = first_node(parse_json(text, where, limits))
        kind = printable(iiif_kind(document)) or "JSON"
        if listing := iiif_listing(document):
            return listing
        if is_url(where) and (service := ImageService.parse(document, where)):
            return service
    else:
        kind = "plain text"
    raise DocumentError(
        f"{where}: this is {kind}, and neither METS nor an IIIF manifest. Name a scan or a "
        "manifest, not the page that shows it."
    )


def _page(manifest: Source, base: str, number: int, page: ListedPage) -> Source:
    """Return a page's source, whose location is its best image that may be there."""
    address, references = manifest.location.address, page.images[:_MOST_IMAGES]
    images = list(filter(None, (resolve(each, base) for each in references)))
    if not images:
        problem = (
            f"{manifest.location}, page {number}: it has no image that may be fetched "
            f"({printable(references[0]) if references else 'none'}). Correct the manifest."
        )
        name = safe_name([manifest.name, f"{number:04}"])
        return Source(manifest.location, name, manifest.root, address, problem)
    first = next((n for n, each in enumerate(images[:-1]) if each.fingerprint()), len(images) - 1)
    first = first if not first or images[first].fingerprint() else 0
    best, *fallbacks = images[first:]
    # Links are resolved against `address` too, as they were before redirects were heeded.
    listed = references + page.others[:_MOST_IMAGES]
    known = {found for own in {base, address} for each in listed if (found := resolve(each, own))}
    is_service = is_url(best.address) and best.address.endswith(INFO)
    aliases = Aliases(
        names=tuple(sorted({_page_name(manifest, number, each) for each in known})),
        locations=frozenset(known),
        service=best.address.removesuffix(INFO) if is_service else "",
        relative=tuple(each for each in references if base != address and not is_url(each)),
    )
    return Source(
        best,
        _page_name(manifest, number, best),
        manifest.root,
        volume=address,
        fallbacks=tuple(fallbacks) if is_url(best.address) else (),
        aliases=aliases,
    )


def _page_name(manifest: Source, number: int, image: Location) -> str:
    is_far = image.member or is_url(image.address) or is_remote(image.address)
    path = (PurePosixPath if is_far else PurePath)(image.member or unquote(image.address))
    file = "default.jpg" if image.address.endswith(INFO) else path.name.partition("?")[0]
    return safe_name([manifest.name, f"{number:04}_{file}"])

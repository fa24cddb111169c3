"""Write a volume as METS 1.12, which lists its scans and ALTO files in order, with checksums."""

import hashlib
from collections.abc import Callable, Sequence

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.export.addresses import address_of
from ocrpipe.export.markup import add, new_document, serialized
from ocrpipe.export.volumes import Part
from ocrpipe.io.documents import Element
from ocrpipe.io.remote import AnyPath
from ocrpipe.runtime.version import __version__
from ocrpipe.sources.location import Location, is_url

_NAMESPACE, _SCHEMA = "http://www.loc.gov/METS/", "http://www.loc.gov/standards/mets/mets.xsd"
_XLINK = "http://www.w3.org/1999/xlink"


def mets(
    parts: Sequence[Part], archive: Archive, path: AnyPath, alto_of: Callable[[Part, int], bytes]
) -> bytes:
    """Return the METS file of the volume `parts`, with addresses relative to its own `path`.

    `alto_of` returns the ALTO file of a part's page.
    """
    root = new_document("mets", _NAMESPACE, _SCHEMA, xlink=_XLINK)
    root.set("LABEL", path.stem)
    header = add(root, "metsHdr")
    agent = add(header, "agent", ROLE="CREATOR", TYPE="OTHER", OTHERTYPE="SOFTWARE")
    add(agent, "name", f"ocrpipe {__version__}")
    files = add(root, "fileSec")
    scans, texts = (add(files, "fileGrp", USE=use) for use in ("MASTER", "FULLTEXT"))
    sequence = add(add(root, "structMap", TYPE="PHYSICAL"), "div", TYPE="physSequence", ID="pages")
    created = []
    for part in parts:
        about = Record(archive.record_path(part.name, part.numbers[0])).provenance
        created.append(about.created)
        scan = f"scan{len(scans) + 1}"
        _file(scans, scan, about.media_type, about.source_sha256, part.location, path)
        for number in part.numbers:
            alto, text = archive.alto_path(part.page_file(number)), f"alto{len(texts) + 1}"
            data = alto_of(part, number)
            digest = hashlib.sha256(data).hexdigest()
            file = _file(texts, text, "application/alto+xml", digest, Location(str(alto)), path)
            file.set("SIZE", str(len(data)))
            order = number if part.pages > 1 else len(texts)
            page = add(sequence, "div", TYPE="page", ID=f"page{order}", ORDER=order)
            add(page, "fptr", FILEID=scan)
            add(page, "fptr", FILEID=text)
    header.set("CREATEDATE", max(created))
    return serialized(root)


def _file(
    group: Element, name: str, kind: str, sha256: str, location: Location, path: AnyPath
) -> Element:
    file = add(group, "file", ID=name, MIMETYPE=kind)
    if not is_url(location.address):  # a server may send the same picture in other bytes
        file.attrib.update({"CHECKSUM": sha256, "CHECKSUMTYPE": "SHA-256"})
    add(file, "FLocat", LOCTYPE="URL").set(f"{{{_XLINK}}}href", address_of(location, path.parent))
    return file

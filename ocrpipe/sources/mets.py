"""Find the scans that a METS file lists."""

from pathlib import PurePosixPath

from ocrpipe.imaging.decode import SCAN_SUFFIXES
from ocrpipe.io.documents import Element

_HREF = "{http://www.w3.org/1999/xlink}href"
# Words in the USE of a file group, as libraries name their sizes, from the best to the worst.
_USES = ("master", "original", "archiv", "max", "", "default", "min", "preview", "thumb")


def mets_references(root: Element) -> list[str]:
    """Return the address of the best image of each page.

    They are in the order of the physical structure, if the file has one.
    """
    images = {file.get("ID"): file for file in root.iterfind(".//{*}file") if _is_image(file)}
    maps = sorted(
        root.iterfind("{*}structMap"), key=lambda each: each.get("TYPE", "").lower() != "physical"
    )
    pages = []
    for division in maps[0].iterfind(".//{*}div") if maps else ():
        pointers = (part for each in division.iterfind("{*}fptr") for part in each.iter("{*}*"))
        files = [images[key] for each in pointers if (key := each.get("FILEID")) and key in images]
        if files:
            pages.append((division, min(files, key=_rank)))
    # The division of a whole book may point to its cover, or to a PDF of all its pages.
    pages = [page for page in pages if page[0].find("{*}div/{*}fptr") is None] or pages
    if all(division.get("ORDER", "").isdecimal() for division, _ in pages):
        pages.sort(key=lambda page: float(page[0].get("ORDER", "")))
    chosen = [file for _, file in pages]
    if not chosen and images:
        group = min(images.values(), key=_rank).getparent()
        chosen = [file for file in images.values() if file.getparent() is group]
    return [_reference(file) for file in chosen]


def _reference(file: Element) -> str:
    """Return a file's address, preferring a copy on the disk to one on the web."""
    references = (place.get(_HREF, "") for place in file.iterfind("{*}FLocat"))
    return min(references, key=lambda each: each.startswith("http"), default="")


def _is_image(file: Element) -> bool:
    kind, suffix = file.get("MIMETYPE", ""), PurePosixPath(_reference(file)).suffix.lower()
    return kind.startswith("image/") or kind == "application/pdf" or suffix in SCAN_SUFFIXES


def _rank(file: Element) -> tuple[bool, int]:
    """Return a key that sorts the best image of a page first, and PDF files last."""
    use = " ".join(each.get("USE", "") for each in (file, *file.iterancestors())).lower()
    ranks = (rank for rank, word in enumerate(_USES) if word and word in use)
    return file.get("MIMETYPE") == "application/pdf", max(ranks, default=_USES.index(""))

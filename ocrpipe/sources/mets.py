"""Find what a METS file lists, in version 1 or 2."""

from pathlib import PurePosixPath

from ocrpipe.imaging.decode import SCAN_SUFFIXES
from ocrpipe.io.documents import Element
from ocrpipe.sources.listing import ListedPage, Listing

_HREF = "{http://www.w3.org/1999/xlink}href"
# Words in the USE of a file group, as libraries name their sizes, from the best to the worst.
_LARGE = ("master", "original", "archiv", "preservation", "max", "large", "high")
_SMALL = ("min", "small", "preview", "teaser", "thumb")
_UNKNOWN_MASTER, _UNKNOWN = "(TIFF, JPEG 2000, or not on the web)", "(any other)"
_USES = (*_LARGE, _UNKNOWN_MASTER, "default", _UNKNOWN, *_SMALL)


def mets_listing(root: Element) -> Listing:
    """Return the pages in the order of the physical structure, if the file has one.

    The file of a periodical or a work in several volumes has no pages, and lists other METS files.
    """
    if pages := _pages(root):
        return Listing([_listed(files) for files in pages])
    # A division with others inside it points up, to the work that this file is a part of.
    innermost = (each for each in root.iterfind(".//{*}div") if each.find("{*}div") is None)
    pointers = (pointer for each in innermost for pointer in each.iterfind("{*}mptr"))
    return Listing(members=[*filter(None, map(_address, pointers))])


def _pages(root: Element) -> list[list[Element]]:
    """Return the file elements of each page's images."""
    images = {file.get("ID"): file for file in root.iterfind(".//{*}file") if _is_image(file)}
    maps = [*root.iterfind("{*}structMap"), *root.iterfind("{*}structSec/{*}structMap")]
    maps.sort(key=lambda each: each.get("TYPE", "").lower() != "physical")
    pages = []
    for division in maps[0].iterfind(".//{*}div") if maps else ():
        pointers = (part for each in division.iterfind("{*}fptr") for part in each.iter("{*}*"))
        files = [images[key] for each in pointers if (key := each.get("FILEID")) and key in images]
        if files:
            pages.append((division, files))
    # The division of a whole book may point to its cover, or to a PDF of all its pages.
    pages = [page for page in pages if page[0].find("{*}div/{*}fptr") is None] or pages
    if all(division.get("ORDER", "").isdecimal() for division, _ in pages):
        pages.sort(key=lambda page: float(page[0].get("ORDER", "")))
    return [files for _, files in pages] or _pages_by_position(list(images.values()))


def _pages_by_position(images: list[Element]) -> list[list[Element]]:
    """Without a structure, take the nth file of each group that is as long as the best one."""
    groups: dict[Element | None, list[Element]] = {}
    for file in images:
        groups.setdefault(file.getparent(), []).append(file)
    best = min(groups.values(), key=lambda files: _rank(files[0]), default=[])
    whole = (files for files in groups.values() if len(files) == len(best))
    return [list(files) for files in zip(*whole, strict=True)]


def _listed(files: list[Element]) -> ListedPage:
    """Sort a page's images. Small copies are fit to be read only if it has nothing else."""
    files = sorted(files, key=_rank)
    small = [file for file in files if _USES[_rank(file)[1]] in _SMALL]
    fit = [file for file in files if _USES[_rank(file)[1]] not in _SMALL] or small[:1]
    images, others = ([each for file in own for each in _addresses(file)] for own in (fit, small))
    return ListedPage(images, others)


def _addresses(file: Element) -> list[str]:
    """Return a file's addresses, with a copy on the disk before one on the web."""
    addresses = filter(None, map(_address, file.iterfind("{*}FLocat")))
    return sorted(addresses, key=lambda each: each.startswith("http"))


def _address(pointer: Element) -> str:
    return (pointer.get(_HREF) or pointer.get("LOCREF") or "").strip()


def _is_image(file: Element) -> bool:
    kind = file.get("MIMETYPE", "")
    suffixes = {PurePosixPath(address).suffix.lower() for address in _addresses(file)}
    return kind.startswith("image/") or kind == "application/pdf" or bool(suffixes & SCAN_SUFFIXES)


def _rank(file: Element) -> tuple[bool, int]:
    """Return a key that sorts the best image of a page first, and PDF files last."""
    use = " ".join(each.get("USE", "") for each in (file, *file.iterancestors())).lower()
    kind = file.get("MIMETYPE", "")
    is_on_disk = any(not address.startswith("http") for address in _addresses(file))
    is_master = is_on_disk or kind in ("image/tiff", "image/tif", "image/jp2")
    unknown = _UNKNOWN_MASTER if is_master else _UNKNOWN
    ranks = (rank for rank, word in enumerate(_USES) if word in use)
    return kind == "application/pdf", max(ranks, default=_USES.index(unknown))

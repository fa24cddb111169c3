"""List the files that each export format makes in an archive, and write them."""

import errno
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count
from typing import BinaryIO

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive, Inventory
from ocrpipe.archive.lock import cannot_store, is_of_one_name
from ocrpipe.archive.record import Provenance
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import OcrpipeError, StorageError
from ocrpipe.export.alto import alto
from ocrpipe.export.hocr import hocr
from ocrpipe.export.mets import mets
from ocrpipe.export.page_xml import page_xml
from ocrpipe.export.reports import write_csv, write_json_lines
from ocrpipe.export.tables import LISTS, remove_tables, write_tables
from ocrpipe.export.volumes import Part, Volumes, stored_parts, volumes_of
from ocrpipe.io.atomic import whole_file
from ocrpipe.io.limits import InputSettings
from ocrpipe.page import Page

OF_A_PAGE: dict[str, tuple[str, Callable[[Page, Provenance], bytes]]] = {
    "alto": (".xml", alto),
    "page": (".xml", page_xml),
    "hocr": (".hocr", hocr),
}
# The folder and the ending of the formats that have a file for each page.
PAGE_FILES = {name: (name, ending) for name, (ending, _) in OF_A_PAGE.items()} | {
    "tables": (LISTS, ".txt")
}
_OF_A_VOLUME = {"pdf": ".pdf", "pdfa": ".pdf", "mets": ".xml"}
_REPORTS = {"csv": write_csv, "jsonl": write_json_lines}


@dataclass(frozen=True, slots=True)
class Export:
    """One file to export: its format, its path, and the pages that go into it."""

    format: str
    path: str  # within the archive
    parts: tuple[Part, ...] = ()


def plan_exports(
    archive: Archive, formats: list[str], only_stale: bool, volumes: Volumes | None = None
) -> Iterator[list[Export]]:
    """Yield the exports of some volumes or of all, in stages. `only_stale` skips the up to date.

    Write each stage before asking for the next, since METS holds the checksums of the ALTO files.
    """
    if volumes is None:
        with open_catalog(archive) as catalog:
            volumes = volumes_of(stored_parts(catalog) if set(formats) - set(_REPORTS) else [])
    for stage in (set(formats) - {"mets"}, set(formats) & {"mets"}):
        exports = (export for name in sorted(stage) for export in _exports_of(name, volumes))
        is_stale = partial(_is_stale, archive, Inventory(archive))
        if wanted := list(filter(is_stale, exports) if only_stale else exports):
            yield wanted


def write_export(export: Export, archive: Archive, input_settings: InputSettings) -> str | None:
    """Write one export into the archive, and return None, or a message if it fails.

    A fault of the storage is raised instead.
    """
    path = archive.root / export.path
    try:
        with whole_file(path) as file:
            write_content(export, file, archive, input_settings)
        if export.format in PAGE_FILES:
            _remove_lost_pages(export.parts[0], export.format, archive)
    except StorageError:
        raise
    except OcrpipeError as error:
        return f"{export.path} was not written: {error}"
    except OSError as error:
        if error.errno != errno.ENOENT and not is_of_one_name(error):
            raise cannot_store(archive, error) from error
        return f"{path}: {error.strerror}. Correct that, and run `ocrpipe export`."
    except Exception as error:  # one odd scan must not stop the other exports
        return f"{export.path}: writing it failed unexpectedly ({error!r}). Please report this."
    return None


def exports_of(name: str, parts: list[Part]) -> Iterator[Export]:
    """Yield the files that the format `name` makes of `parts`."""
    return _exports_of(name, volumes_of(parts))


def _exports_of(name: str, volumes: Volumes) -> Iterator[Export]:
    parts = chain.from_iterable(volumes.values())
    if name in _REPORTS:
        yield Export(name, f"{name}/pages.{name}")
    elif name in _OF_A_VOLUME:
        for volume, own in volumes.items():
            yield Export(name, f"{name}/{volume}{_OF_A_VOLUME[name]}", tuple(own))
    elif name in PAGE_FILES:
        folder, ending = PAGE_FILES[name]
        for part in parts:
            for number in part.numbers:
                path = f"{folder}/{part.page_file(number)}{ending}"
                yield Export(name, path, (replace(part, numbers=(number,)),))
    else:
        yield from (Export(name, f"text/{part.name}.txt", (part,)) for part in parts)


def write_content(
    export: Export, file: BinaryIO, archive: Archive, input_settings: InputSettings
) -> None:
    """Write the content of one export to the open `file`."""
    if export.format in _REPORTS:
        with open_catalog(archive) as catalog:
            _REPORTS[export.format](catalog, file)
    elif export.format in ("pdf", "pdfa"):
        from ocrpipe.export.pdf.document import write_pdf  # slow to import

        write_pdf(export.parts, file, archive, input_settings, export.format == "pdfa")
    elif export.format == "mets":
        alto_of = partial(_stored_alto, archive)
        file.write(mets(export.parts, archive, archive.root / export.path, alto_of))
    elif export.format == "tables":
        [part] = export.parts
        page = CorrectedPage.open(archive, part.name, part.numbers[0]).page
        file.write(write_tables(page, part.page_file(part.numbers[0]), archive))
    elif export.format in OF_A_PAGE:
        [part] = export.parts
        file.write(_of_a_page(export.format, archive, part, part.numbers[0]))
    else:
        [part] = export.parts
        texts = {n: CorrectedPage.open(archive, part.name, n).page.text for n in part.numbers}
        file.write(joined_pages(texts, part.pages).encode())


def _of_a_page(name: str, archive: Archive, part: Part, number: int) -> bytes:
    corrected_page, where = CorrectedPage.open(archive, part.name, number), part.location
    about = replace(corrected_page.about, source=where.address, member=where.member)
    return OF_A_PAGE[name][1](corrected_page.page, about)


def _stored_alto(archive: Archive, part: Part, number: int) -> bytes:
    """Return a page's stored ALTO file.

    For a download from an archive that has none, return what would be stored.
    """
    try:
        return archive.alto_path(part.page_file(number)).read_bytes()
    except FileNotFoundError:
        return _of_a_page("alto", archive, part, number)


def _is_stale(archive: Archive, inventory: Inventory, export: Export) -> bool:
    """Return whether an export is missing or older than its inputs. Reports always are stale."""
    pages = [(part, number) for part in export.parts for number in part.numbers]
    inputs = [archive.record_path(part.name, number) for part, number in pages]
    if export.format == "mets":
        inputs += [archive.alto_path(part.page_file(number)) for part, number in pages]
    if not inputs or (written := inventory.modified(archive.root / export.path)) is None:
        return True
    corrections = (archive.corrections_path(part.name, number) for part, number in pages)
    times = [*map(inventory.modified, inputs), *(inventory.modified(c) or 0 for c in corrections)]
    return any(time is None or time > written for time in times)


def _remove_lost_pages(part: Part, name: str, archive: Archive) -> None:
    """Delete the exports of an earlier version of the file, which had another number of pages."""
    folder, ending = PAGE_FILES[name]

    def remove(page_file: str) -> bool:
        if not (path := archive.root / f"{folder}/{page_file}{ending}").exists():
            return False
        if name == "tables":
            remove_tables(page_file, archive)
        path.unlink()
        return True

    if part.numbers == (part.pages,):
        if part.pages > 1:
            remove(part.name)
        for number in count(1 if part.pages == 1 else part.pages + 1):
            if not remove(f"{part.name}.p{number}"):
                break

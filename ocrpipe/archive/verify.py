"""Check an archive's records, text and catalog against each other, and repair what can be."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.archive.catalog_copy import fetch_catalog, publish_catalog, stored_copy
from ocrpipe.archive.catalog_file import (
    CatalogDamagedError,
    delete_catalog,
    list_records,
    open_catalog,
)
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import Corrections, CorrectionsError
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lock import cannot_store, writing
from ocrpipe.archive.record import Record, RecordTooNewError
from ocrpipe.archive.tasks import ReadSettings
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_whole
from ocrpipe.runtime.progress import ProgressBar

_TO_READ_AGAIN = "its record was damaged or lost. Ingest its source again."


class Fault(NamedTuple):
    """One thing that is wrong in an archive."""

    kind: Literal["catalog", "record", "entry", "text", "corrections"]
    name: str
    page: int | None
    message: str


@dataclass
class Verification:
    """The number of sound pages in an archive, and the faults that were found."""

    pages: int = 0  # whose records are sound
    faults: list[Fault] = field(default_factory=list)


def verify_archive(archive: Archive) -> Verification:
    """Check the archive and return its faults. It changes nothing, and may run beside an ingest."""
    if not (fault := _catalog_fault(archive)):
        with open_catalog(archive) as catalog:
            return _compare(archive, catalog)
    verification, recorded = Verification(faults=[fault]), archive.recorded_pages()
    for name, page in [*recorded, *_unrecorded(archive, recorded)]:
        found = _checked(archive, name, page)
        verification.pages += isinstance(found, Record)
        verification.faults += [found] if isinstance(found, Fault) else []
    return verification


def repair_archive(archive: Archive) -> Verification:
    """Repair the archive and return what was wrong.

    A damaged record is moved to damaged/, not deleted.
    """
    with writing(archive) as archive:
        try:
            archive.claim(["damaged"])
            if fault := _catalog_fault(archive):
                delete_catalog(archive)
                if copy := stored_copy(archive):
                    copy.unlink()
            with open_catalog(archive) as catalog:
                verification = _compare(archive, catalog)
                for each in verification.faults:
                    _repair(each, archive, catalog)
            verification.faults[:0] = [fault] if fault else []
            publish_catalog(archive, has_changed=bool(verification.faults))
        except OSError as error:
            raise cannot_store(archive, error) from error
    return verification


def _catalog_fault(archive: Archive) -> Fault | None:
    fetch_catalog(archive)
    place = stored_copy(archive) or archive.catalog_path
    if not place.exists():
        is_new = not archive.recorded_pages() and not archive.names_in("text", ".txt")
        return None if is_new else Fault("catalog", "", None, f"{place}: the catalog is missing.")
    damaged = Fault("catalog", "", None, f"{place}: the catalog is damaged.")
    if not archive.catalog_path.exists() or not archive.catalog_path.stat().st_size:
        return damaged
    try:
        with open_catalog(archive) as catalog:
            return None if catalog.is_sound() else damaged
    except CatalogDamagedError:
        return damaged


def _compare(archive: Archive, catalog: Catalog) -> Verification:
    verification, recorded = Verification(), archive.recorded_pages()
    numbers: dict[str, set[int]] = defaultdict(set)
    listed = ((entry.name, entry.page) for entry in catalog.pages())
    failed = set(catalog.failed_names())
    lost = (page for page in _unrecorded(archive, recorded) if page[0] not in failed)
    for name, page in (*recorded, *listed, *lost):
        numbers[name].add(page)
    with ProgressBar(len(numbers), "files") as progress:
        for name, own in sorted(numbers.items()):
            entry = catalog.file(name)
            faults = list(_file_faults(archive, catalog, name, sorted(own), entry))
            if entry == catalog.file(name):  # or else an ingest is at work on it
                verification.pages += len(own) - sum(fault.kind == "record" for fault in faults)
                verification.faults += faults
            progress.advance()
    return verification


def _unrecorded(archive: Archive, recorded: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Return page 1 of each file that has text but no record at all.

    A rebuilt catalog would not know of these files.
    """
    names = {name for name, _ in recorded}
    return [(name, 1) for name in archive.names_in("text", ".txt") if name not in names]


def _file_faults(
    archive: Archive, catalog: Catalog, name: str, numbers: list[int], entry: FileEntry | None
) -> Iterator[Fault]:
    texts, is_done = catalog.texts(name), bool(entry and entry.fingerprint)
    for number in numbers:
        path = archive.record_path(name, number)
        if isinstance(record := _checked(archive, name, number), Fault):
            yield record
        elif isinstance(corrections := _corrections(archive, name, number), Fault):
            yield corrections
        elif entry and is_done:  # an unfinished run's records are ahead of the catalog
            about = record.provenance
            if (about.source_sha256, ReadSettings.of(about).key) != (
                entry.sha256,
                entry.read_settings,
            ):
                yield Fault("record", name, number, f"{path}: it is of another scan or model.")
            elif texts.get(number) != (text := CorrectedPage.of(record, corrections).page.text):
                texts[number] = text
                yield Fault("entry", name, number, f"{path}: the catalog does not agree with it.")
        elif not entry:
            yield Fault("entry", name, number, f"{path}: the catalog does not list it.")
    if entry and entry.pages and len(texts) == entry.pages:
        path, wanted = archive.text_path(name), joined_pages(texts, entry.pages).encode()
        if not path.exists():
            yield Fault("text", name, None, f"{path}: the text is missing.")
        elif is_done and path.read_bytes() != wanted:
            yield Fault("text", name, None, f"{path}: the text is not what was stored.")


def _checked(archive: Archive, name: str, page: int) -> Record | Fault:
    path = archive.record_path(name, page)
    try:
        record = Record(path)
    except RecordTooNewError:
        raise
    except ArchiveError as error:
        return Fault("record", name, page, str(error).partition(" Run `")[0])
    if not record.is_of(name, page):
        return Fault("record", name, page, f"{path}: it is the record of another page.")
    return record


def _corrections(archive: Archive, name: str, page: int) -> Corrections | Fault:
    try:
        return Corrections.read(archive, name, page)
    except CorrectionsError as error:
        return Fault("corrections", name, page, str(error))


def _repair(fault: Fault, archive: Archive, catalog: Catalog) -> None:
    name, page = fault.name, fault.page or 0
    if fault.kind == "entry":
        list_records(catalog, archive, [(name, page)])
    elif fault.kind == "record":
        _set_aside(archive, f"records/{name}.p{page}.zarr.zip")
        catalog.drop_page(name, page)
        catalog.note_failure(name, page, f"{name}, page {page}: {_TO_READ_AGAIN}")
    elif fault.kind == "text" and (entry := catalog.file(name)):
        _set_aside(archive, f"text/{name}.txt")
        if len(texts := catalog.texts(name)) == entry.pages:
            write_whole(archive.text_path(name), joined_pages(texts, entry.pages).encode())


def _set_aside(archive: Archive, name: str) -> None:
    if (path := archive.root / name).exists():
        write_whole(archive.root / f"damaged/{name}", path.read_bytes())
        path.unlink()

"""A worker's job: take one file all the way from its bytes to its records and its text."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Job, Outcome, PageSummary, Recipe
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError, write_record
from ocrpipe.atomic import write_whole
from ocrpipe.errors import ArchiveError, OcrpipeError
from ocrpipe.export.text import plain_text
from ocrpipe.imaging.decode import Scan, read_scan_bytes
from ocrpipe.recognize.read import read_pixels
from ocrpipe.recognize.shelf import Shelf
from ocrpipe.version import __version__


def store_file(job: Job, archive: Archive, recipe: Recipe, shelf: Shelf) -> Outcome:
    try:
        return _store_file(job, archive, recipe, shelf)
    except OcrpipeError as error:
        return Outcome(error=str(error))
    except OSError as error:
        return Outcome(
            error=f"{job.source}: cannot write its results in {archive.root} ({error.strerror}). "
            "Correct that and ingest again; finished pages are kept."
        )


def _store_file(job: Job, archive: Archive, recipe: Recipe, shelf: Shelf) -> Outcome:
    scan = Scan(read_scan_bytes(job.source), str(job.source))
    sha256 = hashlib.sha256(scan.data).hexdigest()
    pages, summaries, pages_read = [], [], 0
    for number in range(1, len(scan) + 1):
        path = archive.record_path(job.name, number)
        if record := _record_if_current(path, sha256, recipe):
            page, provenance = record.page(), record.provenance
        else:
            reading = read_pixels(scan.grey(number), shelf, recipe.layout)
            provenance = Provenance(
                name=job.name,
                source=str(job.source),
                source_sha256=sha256,
                page=number,
                pages=len(scan),
                model_sha256=shelf.file_of(reading.model).digest,
                settings=recipe.settings,
                ocrpipe_version=__version__,
                created=datetime.now(UTC).isoformat(timespec="seconds"),
            )
            write_record(path, reading.page, reading.features, provenance)
            page, pages_read = reading.page, pages_read + 1
        pages.append(page)
        summaries.append(PageSummary.of(page, provenance))

    text, text_path = plain_text(pages).encode(), archive.text_path(job.name)
    if not text_path.exists() or text_path.read_bytes() != text:
        write_whole(text_path, text)
    number = len(scan) + 1
    while (surplus := archive.record_path(job.name, number)).exists():  # the file had more pages
        surplus.unlink()
        number += 1
    return Outcome(sha256, tuple(summaries), pages_read)


def _record_if_current(path: Path, sha256: str, recipe: Recipe) -> Record | None:
    try:
        record = Record(path)
    except RecordTooNewError:
        raise
    except ArchiveError:
        return None
    is_current = (
        record.provenance.source_sha256 == sha256 and Recipe.of(record.provenance) == recipe
    )
    return record if is_current else None

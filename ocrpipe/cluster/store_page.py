"""A worker's job: take one page all the way from its file to its record."""

import threading
from datetime import UTC, datetime
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Contents, Job, Outcome, PageJob, PageSummary, Recipe
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError, write_record
from ocrpipe.atomic import write_whole
from ocrpipe.errors import ArchiveError, OcrpipeError, ScanError
from ocrpipe.export.text import joined_pages
from ocrpipe.imaging.decode import Scan
from ocrpipe.intake import Intake
from ocrpipe.recognize.read import read_scan
from ocrpipe.recognize.shelf import Shelf
from ocrpipe.version import __version__


class PageStore:
    """Each worker has one for the length of a run."""

    def __init__(self, archive: Archive, recipe: Recipe, shelf: Shelf, intake: Intake) -> None:
        self.archive, self.recipe, self.shelf, self.intake = archive, recipe, shelf, intake
        self._last = threading.local()

    def store(self, job: PageJob) -> Outcome:
        contents = None
        try:
            scan = self._scan(job.file)
            contents = job.contents or Contents(scan.sha256, len(scan))
            if job.contents and job.file.location.fingerprint() != job.file.fingerprint:
                raise ScanError(f"{scan.where(job.number)}: the file has changed. Ingest again.")
            path = self.archive.record_path(job.file.name, job.number)
            current = self._stored(path, contents)
            page = current or self._read(job, scan, contents, path)
            if contents.pages == 1:  # so that the driver need not
                finish_file(self.archive, job.file.name, [page.text])
            return Outcome(contents, page, was_read=not current)
        except OcrpipeError as error:
            return Outcome(contents, error=str(error))
        except OSError as error:
            return Outcome(contents, error=cannot_write(job.file, self.archive, error))

    def _scan(self, job: Job) -> Scan:
        """A book stays open for its next page: opening it may mean a download."""
        if getattr(self._last, "job", None) == job:
            scan: Scan = self._last.scan
            return scan
        self._last.job = self._last.scan = None
        scan = job.location.scan(self.intake)
        if len(scan) > 1:
            self._last.job, self._last.scan = job, scan
        return scan

    def _stored(self, path: Path, contents: Contents) -> PageSummary | None:
        try:
            record = Record(path)
        except RecordTooNewError:
            raise
        except ArchiveError:
            return None
        about = record.provenance
        is_current = about.source_sha256 == contents.sha256 and Recipe.of(about) == self.recipe
        return PageSummary.of(record.page(), about) if is_current else None

    def _read(self, job: PageJob, scan: Scan, contents: Contents, path: Path) -> PageSummary:
        reading = read_scan(scan, job.number, self.shelf, self.recipe.layout)
        provenance = Provenance(
            name=job.file.name,
            source=job.file.location.address,
            member=job.file.location.member,
            volume=job.file.volume,
            media_type=scan.media_type,
            source_sha256=contents.sha256,
            page=job.number,
            pages=contents.pages,
            pixel_aspect=reading.pixel_aspect,
            model_sha256=self.shelf.file_of(reading.model).digest,
            settings=self.recipe.settings,
            ocrpipe_version=__version__,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
        )
        write_record(path, reading.page, reading.features, provenance)
        return PageSummary.of(reading.page, provenance)


def finish_file(archive: Archive, name: str, texts: list[str]) -> None:
    """Write its text, and remove the records of pages that it no longer has."""
    text, path = joined_pages(texts).encode(), archive.text_path(name)
    if not path.exists() or path.read_bytes() != text:
        write_whole(path, text)
    for surplus in archive.records_after(name, len(texts)):
        surplus.unlink()


def cannot_write(job: Job, archive: Archive, error: OSError) -> str:
    return (
        f"{job.location}: cannot write its results in {archive.root} ({error.strerror}). "
        "Correct that and ingest again; finished pages are kept."
    )

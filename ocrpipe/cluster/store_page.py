"""A worker's job: take one page all the way from its file to its record."""

import threading
from dataclasses import replace

from ocrpipe.archive.corrections import Corrections
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Contents, Job, Outcome, PageJob, PageSummary, Recipe
from ocrpipe.archive.lock import cannot_store, is_of_one_name
from ocrpipe.archive.proof import Proof
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError, write_record
from ocrpipe.archive.runs import now
from ocrpipe.archive.text import joined_pages
from ocrpipe.atomic import write_if_changed
from ocrpipe.errors import ArchiveError, ModelError, OcrpipeError, ScanError, StorageError
from ocrpipe.imaging.decode import Scan
from ocrpipe.intake import Intake
from ocrpipe.recognize.read import read_scan
from ocrpipe.recognize.shelf import Shelf
from ocrpipe.remote import AnyPath
from ocrpipe.stopwatch import stopwatch, timed
from ocrpipe.version import __version__


class PageStore:
    """Each worker has one for the length of a run."""

    def __init__(self, archive: Archive, recipe: Recipe, shelf: Shelf, intake: Intake) -> None:
        self.archive, self.recipe, self.shelf, self.intake = archive, recipe, shelf, intake
        self._last = threading.local()

    def store(self, job: PageJob) -> Outcome:
        with stopwatch() as seconds, timed("store"):
            outcome = self._outcome(job)
        return replace(outcome, stage_seconds=dict(seconds)) if outcome.was_read else outcome

    def _outcome(self, job: PageJob) -> Outcome:
        contents = None
        try:
            with timed("fetch"):
                scan = self._scan(job.file)
                contents = job.contents or Contents(scan.sha256, len(scan))
            if job.quarantine:
                cause = f"{scan.where(job.number)}: {job.quarantine}"
                return Outcome(contents, error=cause, is_quarantined=True)
            if job.contents and job.file.location.fingerprint() != job.file.fingerprint:
                raise ScanError(f"{scan.where(job.number)}: the file has changed. Ingest again.")
            path = self.archive.record_path(job.file.name, job.number)
            current = self._stored(job, path, contents)
            page = current or self._read(job, scan, contents, path)
            if contents.pages == 1:  # so that the driver need not
                finish_file(self.archive, job.file.name, {1: page.text}, 1)
            return Outcome(contents, page, was_read=not current)
        except (StorageError, ModelError):
            raise
        except OcrpipeError as error:
            return Outcome(contents, error=str(error))
        except OSError as error:
            return Outcome(contents, error=write_failure(job.file, self.archive, error))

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

    def _stored(self, job: PageJob, path: AnyPath, contents: Contents) -> PageSummary | None:
        try:
            record = Record(path)
        except RecordTooNewError:
            raise
        except ArchiveError:
            return None
        about = record.provenance
        is_current = about.source_sha256 == contents.sha256 and Recipe.of(about) == self.recipe
        is_own = record.is_of(job.file.name, job.number)
        return PageSummary.of(Proof.of(record)) if is_current and is_own else None

    def _read(self, job: PageJob, scan: Scan, contents: Contents, path: AnyPath) -> PageSummary:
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
            created=now(),
        )
        write_record(path, reading.page, reading.traces, reading.features, provenance)
        return PageSummary.of(Proof(reading.page, reading.traces, provenance, Corrections()))


def finish_file(archive: Archive, name: str, texts: dict[int, str], pages: int) -> None:
    """Write its text, and remove the records of pages that it no longer has."""
    write_if_changed(archive.text_path(name), joined_pages(texts, pages).encode())
    for surplus in archive.records_after(name, pages):
        surplus.unlink()


def write_failure(job: Job, archive: Archive, error: OSError) -> str:
    """Raises `StorageError` if every other file would fail too."""
    if not is_of_one_name(error):
        raise cannot_store(archive, error) from error
    return (
        f"{job.location}: cannot write its results in {archive.root} ({error.strerror}). "
        "Rename it, and ingest again."
    )

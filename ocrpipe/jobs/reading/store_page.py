"""A worker's job: take one page all the way from its file to its record."""

import threading
from dataclasses import replace

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import Corrections
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lock import cannot_store, is_of_one_name
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError, write_record
from ocrpipe.archive.runs import now
from ocrpipe.archive.tasks import Contents, FileTask, Outcome, PageSummary, PageTask, ReadSettings
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import ArchiveError, ModelError, OcrpipeError, ScanError, StorageError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.atomic import write_if_changed
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_scan
from ocrpipe.runtime.stopwatch import stopwatch, timed
from ocrpipe.runtime.version import __version__


class PageStore:
    """Each worker has one for the length of a run."""

    def __init__(
        self,
        archive: Archive,
        read_settings: ReadSettings,
        model_set: ModelSet,
        input_settings: InputSettings,
    ) -> None:
        self.archive, self.read_settings, self.model_set, self.input_settings = (
            archive,
            read_settings,
            model_set,
            input_settings,
        )
        self._last = threading.local()

    def store(self, job: PageTask) -> Outcome:
        with stopwatch() as seconds, timed("store"):
            outcome = self._outcome(job)
        return replace(outcome, stage_seconds=dict(seconds)) if outcome.was_read else outcome

    def _outcome(self, job: PageTask) -> Outcome:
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

    def _scan(self, job: FileTask) -> Scan:
        """A book stays open for its next page: opening it may mean a download."""
        if getattr(self._last, "job", None) == job:
            scan: Scan = self._last.scan
            return scan
        self._last.job = self._last.scan = None
        scan = job.location.scan(self.input_settings)
        if len(scan) > 1:
            self._last.job, self._last.scan = job, scan
        return scan

    def _stored(self, job: PageTask, path: AnyPath, contents: Contents) -> PageSummary | None:
        try:
            record = Record(path)
        except RecordTooNewError:
            raise
        except ArchiveError:
            return None
        about = record.provenance
        is_current = (
            about.source_sha256 == contents.sha256 and ReadSettings.of(about) == self.read_settings
        )
        is_own = record.is_of(job.file.name, job.number)
        return PageSummary.of(CorrectedPage.of(record)) if is_current and is_own else None

    def _read(self, job: PageTask, scan: Scan, contents: Contents, path: AnyPath) -> PageSummary:
        reading = read_scan(scan, job.number, self.model_set, self.read_settings.layout)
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
            model_sha256=self.model_set.file_of(reading.model).digest,
            settings=self.read_settings.settings,
            ocrpipe_version=__version__,
            created=now(),
        )
        write_record(path, reading.page, reading.traces, reading.features, provenance)
        return PageSummary.of(
            CorrectedPage(reading.page, reading.traces, provenance, Corrections())
        )


def finish_file(archive: Archive, name: str, texts: dict[int, str], pages: int) -> None:
    """Write its text, and remove the records of pages that it no longer has."""
    write_if_changed(archive.text_path(name), joined_pages(texts, pages).encode())
    for surplus in archive.records_after(name, pages):
        surplus.unlink()


def write_failure(job: FileTask, archive: Archive, error: OSError) -> str:
    """Raises `StorageError` if every other file would fail too."""
    if not is_of_one_name(error):
        raise cannot_store(archive, error) from error
    return (
        f"{job.location}: cannot write its results in {archive.root} ({error.strerror}). "
        "Rename it, and ingest again."
    )

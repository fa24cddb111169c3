"""What a worker does with a page: take it all the way from its file to its record."""

import threading
from contextlib import suppress
from dataclasses import replace

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import Corrections, CorrectionsError
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import LayoutEdit
from ocrpipe.archive.lock import cannot_store, is_of_one_name
from ocrpipe.archive.record import Provenance, Record, RecordTooNewError, write_record
from ocrpipe.archive.runs import now
from ocrpipe.archive.tasks import Contents, FileTask, Outcome, PageSummary, PageTask, ReadSettings
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import ArchiveError, ModelError, OcrpipeError, ScanError, StorageError
from ocrpipe.groundtruth.given_lines import DrawnPage, drawn_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.atomic import write_if_changed
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_scan
from ocrpipe.runtime.stopwatch import stopwatch, timed
from ocrpipe.runtime.version import __version__

Drawn = DrawnPage | LayoutEdit | None


class PageStore:
    """Reads pages and writes their records. Each worker has one for the length of a run."""

    def __init__(
        self,
        archive: Archive,
        read_settings: ReadSettings,
        model_set: ModelSet,
        input_settings: InputSettings,
    ) -> None:
        self.archive, self.model_set = archive, model_set
        self.read_settings, self.input_settings = read_settings, input_settings
        self._last = threading.local()

    def store(self, task: PageTask) -> Outcome:
        """Read a page unless its record is current. A fault of the scan is returned, not raised."""
        with stopwatch() as seconds, timed("store"):
            outcome = self._outcome(task)
        return replace(outcome, stage_seconds=dict(seconds)) if outcome.was_read else outcome

    def _outcome(self, task: PageTask) -> Outcome:
        contents = None
        try:
            with timed("fetch"):
                scan = self._scan(task.file)
                contents = task.contents or Contents(scan.sha256, len(scan))
            if task.quarantine:
                cause = f"{scan.where(task.number)}: {task.quarantine}"
                return Outcome(contents, error=cause, is_quarantined=True)
            if task.contents and task.file.location.fingerprint() != task.file.fingerprint:
                raise ScanError(f"{scan.where(task.number)}: the file has changed. Ingest again.")
            path = self.archive.record_path(task.file.name, task.number)
            drawn = self._drawn(task, contents)
            current = self._stored(task, path, contents, drawn)
            page = current or self._read(task, scan, contents, path, drawn)
            if contents.pages == 1:  # so that the driver need not
                finish_file(self.archive, task.file.name, {1: page.text}, 1)
            return Outcome(contents, page, was_read=not current)
        except (StorageError, ModelError):
            raise
        except OcrpipeError as error:
            return Outcome(contents, error=str(error))
        except OSError as error:
            return Outcome(contents, error=write_failure(task.file, self.archive, error))

    def _drawn(self, task: PageTask, contents: Contents) -> Drawn:
        """Return the lines that somebody has drawn, in the dashboard or else in a file."""
        with suppress(CorrectionsError):  # the driver reports it
            corrections = Corrections.read(self.archive, task.file.name, task.number)
            if edit := corrections.layout_of(contents.sha256):
                return edit
        if self.read_settings.layout == "given":
            return drawn_page(task.file.location, task.number, self.input_settings)
        return None

    def _scan(self, task: FileTask) -> Scan:
        """Open a scan. One of many pages stays open, since opening it may mean a download."""
        if getattr(self._last, "job", None) == task:
            scan: Scan = self._last.scan
            return scan
        self._last.job = self._last.scan = None
        scan = task.location.scan(self.input_settings)
        if len(scan) > 1:
            self._last.job, self._last.scan = task, scan
        return scan

    def _stored(
        self, task: PageTask, path: AnyPath, contents: Contents, drawn: Drawn
    ) -> PageSummary | None:
        try:
            record = Record(path)
        except RecordTooNewError:
            raise
        except ArchiveError:
            return None
        about = record.provenance
        is_current = about.source_sha256 == contents.sha256 and self._would_read_alike(record)
        is_current &= about.settings == ReadSettings.of(about).settings | _hash_of(drawn)
        is_own = record.is_of(task.file.name, task.number)
        return PageSummary.of(CorrectedPage.of(record)) if is_current and is_own else None

    def _would_read_alike(self, record: Record) -> bool:
        """Tell whether the record's settings are this run's, or differ in nothing that it needs.

        Models are tried in order until one convinces. So those that a release adds to `auto` do
        not change a page that an earlier one read well, or that has no writing.
        """
        theirs, own = ReadSettings.of(record.provenance), self.read_settings
        if theirs.layout != own.layout or not self.model_set.extends(theirs.models_sha256):
            return theirs == own
        return record.page().fit >= LatticeModel.fit_levels.convincing

    def _read(
        self, task: PageTask, scan: Scan, contents: Contents, path: AnyPath, drawn: Drawn
    ) -> PageSummary:
        layout = drawn.on_scan if drawn else self.read_settings.layout
        reading = read_scan(scan, task.number, self.model_set, layout)
        provenance = Provenance(
            name=task.file.name,
            source=task.file.location.address,
            member=task.file.location.member,
            volume=task.file.volume,
            media_type=scan.media_type,
            source_sha256=contents.sha256,
            page=task.number,
            pages=contents.pages,
            pixel_aspect=reading.pixel_aspect,
            model_sha256=self.model_set.file_of(reading.model).digest,
            settings=self.read_settings.settings | _hash_of(drawn),
            ocrpipe_version=__version__,
            created=now(),
        )
        write_record(path, reading.page, reading.traces, reading.features, provenance)
        return PageSummary.of(
            CorrectedPage(reading.page, reading.traces, provenance, Corrections())
        )


def _hash_of(drawn: Drawn) -> dict[str, str]:
    key = "edit_sha256" if isinstance(drawn, LayoutEdit) else "lines_sha256"
    return {key: drawn.sha256} if drawn else {}


def finish_file(archive: Archive, name: str, texts: dict[int, str], pages: int) -> None:
    """Write a file's text, and remove the records of pages that it no longer has."""
    write_if_changed(archive.text_path(name), joined_pages(texts, pages).encode())
    for surplus in archive.records_after(name, pages):
        surplus.unlink()


def write_failure(task: FileTask, archive: Archive, error: OSError) -> str:
    """Explain why a file's results cannot be written, or raise `StorageError` if no file's can."""
    if not is_of_one_name(error):
        raise cannot_store(archive, error) from error
    return (
        f"{task.location}: cannot write its results in {archive.root} ({error.strerror}). "
        "Rename it, and ingest again."
    )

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
from ocrpipe.archive.same_scan import PICTURE, is_same_scan
from ocrpipe.archive.tasks import Contents, FileTask, Outcome, PageSummary, PageTask, ReadSettings
from ocrpipe.archive.text import joined_pages
from ocrpipe.errors import ArchiveError, ModelError, OcrpipeError, ScanError, StorageError
from ocrpipe.groundtruth.given_lines import DrawnPage, drawn_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.atomic import write_if_changed
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_scan
from ocrpipe.runtime.stopwatch import stopwatch, timed
from ocrpipe.runtime.version import __version__
from ocrpipe.sources.location import Location, is_url, open_best
from ocrpipe.sources.same_picture import picture_signature
from ocrpipe.sources.web.errors import PassingError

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
            path = self.archive.record_path(task.file.name, task.number)
            record = None if task.quarantine else _own_record(task, path)
            with timed("fetch"):
                location, scan = self._scan(task, record)
                is_same = bool(record and _is_read_from(scan, location, record, task.contents))
                # Corrections go by the hash, so a picture keeps the one of its first download.
                sha256 = record.provenance.source_sha256 if record and is_same else None
                contents = task.contents or Contents(sha256 or scan.sha256, len(scan))
            if task.quarantine:
                cause = f"{scan.where(task.number)}: {task.quarantine}"
                return Outcome(contents, error=cause, is_quarantined=True)
            if task.contents and task.file.location.fingerprint() != task.file.fingerprint:
                raise ScanError(f"{scan.where(task.number)}: the file has changed. Ingest again.")
            task = replace(task, file=replace(task.file, location=location))
            drawn = self._drawn(task, contents)
            current = self._stored(record, contents, drawn) if record and is_same else None
            if record and is_same and not current:
                self._keep_size_if_corrected(task, scan, record)
            page = current or self._read(task, scan, contents, path, drawn)
            if contents.pages == 1:  # so that the driver need not
                finish_file(self.archive, task.file.name, {1: page.text}, 1)
            return Outcome(contents, page, was_read=not current, location=location)
        except (StorageError, ModelError):
            raise
        except OcrpipeError as error:
            return Outcome(contents, error=str(error), is_passing=isinstance(error, PassingError))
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

    def _scan(self, task: PageTask, record: Record | None) -> tuple[Location, Scan]:
        """Open a scan. One of many pages stays open, since opening it may mean a download."""
        file = task.file
        if getattr(self._last, "key", None) == (file.name, file.location, file.fingerprint):
            return file.location, self._last.scan
        self._last.key = self._last.scan = None
        location, scan = open_best([file.location, *file.fallbacks], self.input_settings)
        if record and (old := record.provenance.location) != location and old in file.fallbacks:
            page, (width, height) = record.page(), scan.picture().size
            if page.width * page.height >= width * height:  # the new image is no better
                location, scan = open_best([old, location], self.input_settings)
        if len(scan) > 1:
            self._last.key, self._last.scan = (file.name, location, file.fingerprint), scan
        return location, scan

    def _keep_size_if_corrected(self, task: PageTask, scan: Scan, record: Record) -> None:
        """Render a PDF's page as it was when read, since corrections are stored in its pixels."""
        is_pdf = scan.media_type == "application/pdf"
        if is_pdf and self.archive.corrections_path(task.file.name, task.number).exists():
            page = record.page()
            scan.keep_size(task.number, (page.width, page.height))

    def _stored(self, record: Record, contents: Contents, drawn: Drawn) -> PageSummary | None:
        about = record.provenance
        settings = {key: value for key, value in about.settings.items() if key != PICTURE}
        own = self.read_settings
        is_current = about.source_sha256 == contents.sha256 and ReadSettings.of(about) == own
        is_current &= settings == own.settings | _hash_of(drawn)
        return PageSummary.of(CorrectedPage.of(record)) if is_current else None

    def _read(
        self, task: PageTask, scan: Scan, contents: Contents, path: AnyPath, drawn: Drawn
    ) -> PageSummary:
        layout = drawn.on_scan if drawn else self.read_settings.layout
        reading = read_scan(scan, task.number, self.model_set, layout)
        settings = self.read_settings.settings | _hash_of(drawn)
        if is_url(task.file.location.address):
            settings[PICTURE] = picture_signature(scan.grey(task.number))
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
            settings=settings,
            ocrpipe_version=__version__,
            created=now(),
        )
        write_record(path, reading.page, reading.traces, reading.features, provenance)
        return PageSummary.of(
            CorrectedPage(reading.page, reading.traces, provenance, Corrections())
        )


def _own_record(task: PageTask, path: AnyPath) -> Record | None:
    """Return the page's record, unless it is missing, damaged or another page's."""
    try:
        record = Record(path)
    except RecordTooNewError:
        raise
    except ArchiveError:
        return None
    return record if record.is_of(task.file.name, task.number) else None


def _is_read_from(
    scan: Scan, location: Location, record: Record, contents: Contents | None
) -> bool:
    if is_url(location.address):
        return is_same_scan(scan, record.provenance, record.page())
    return record.provenance.source_sha256 == (contents or scan).sha256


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

"""The driver's side of an ingest: note each page's outcome, and finish each file."""

import sqlite3
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog
from ocrpipe.archive.plan import BEST_ON_THE_WEB, MOST_ATTEMPTS, Plan
from ocrpipe.archive.refresh import refresh_corrected, refresh_or_warn, refresh_page
from ocrpipe.archive.reported import note_reported
from ocrpipe.archive.runs import (
    RunProgress,
    WorkerState,
    end_run,
    latest_runs,
    note_counts,
    start_run,
)
from ocrpipe.archive.tasks import Contents, FileTask, Outcome, PageTask
from ocrpipe.cluster.worker_monitor import WorkerMonitor
from ocrpipe.errors import ArchiveError
from ocrpipe.jobs.reading.store_page import finish_file, write_failure
from ocrpipe.runtime.messages import printable
from ocrpipe.sources.location import is_url

_LEFT = "It is not tried again until it changes, or with --retry-failed."
_LEFT_TODAY = "It is tried again tomorrow, or with --retry-failed."


@dataclass
class IngestResult:
    """The counts of a run's pages, and the files and pages that failed or need training."""

    pages_read: int = 0
    pages_unchanged: int = 0
    pages_blank: int = 0
    files_left: int = 0  # untried, since they have failed too often
    files_unsettled: int = 0
    seconds: float = 0.0
    failures: dict[str, str] = field(default_factory=dict)  # a file or one of its pages: the cause
    needs_training: dict[str, list[int]] = field(default_factory=dict)  # a file's name: its pages
    unread: dict[str, list[int]] = field(default_factory=dict)  # pages with unread regions, alike
    reported_before: int = 0  # bad ZIP files and manifests that have not changed since

    def __str__(self) -> str:
        unread = sum(map(len, self.unread.values()))
        return (
            f"Pages read: {self.pages_read} in {self.seconds:.1f} s. "
            f"Blank: {self.pages_blank}. Unchanged: {self.pages_unchanged}. "
            f"Failed: {len(self.failures)}."
            + f" With unread writing: {unread}." * bool(unread)
            + f" Still being copied: {self.files_unsettled}." * bool(self.files_unsettled)
            + f" Reported before, see `ocrpipe status`: {self.reported_before}."
            * bool(self.reported_before)
        )


class RunLog:
    """Writes a run to the catalog. As a context, it notes the start, and the end or its cause."""

    def __init__(self, plan: Plan, catalog: Catalog) -> None:
        self._plan, self._catalog = plan, catalog
        # A run that has nothing else to show must not seem to have succeeded.
        unlisted = plan.reported if plan.jobs or plan.unchanged_pages else set()
        self.result = IngestResult(
            pages_unchanged=plan.unchanged_pages,
            files_left=len(plan.left) + len(plan.reported - unlisted),
            files_unsettled=len(plan.unsettled),
            failures={name: cause for name, cause in plan.problems.items() if name not in unlisted},
            reported_before=len(unlisted),
        )
        for name in plan.left:
            is_on_the_web = (entry := catalog.file(name)) and is_url(entry.location.address)
            advice = _LEFT_TODAY if is_on_the_web else _LEFT
            for number, cause in catalog.failures(name).items():
                self.result.failures[_label(name, number)] = f"{cause} {advice}"
        self.follows_a_stopped_run = any(not run.finished for run in latest_runs(catalog, 1))
        self._seen: Counter[str] = Counter()  # pages, of each file that is under way
        self._failed: Counter[str] = Counter()
        self._quarantined: set[str] = set()
        self._passing: set[str] = set()  # files whose server failed, which is no attempt of theirs
        self._run_progress = RunProgress(waiting=len(plan.jobs))

    def __enter__(self) -> Self:
        refresh_corrected(self._plan.archive, self._catalog)
        self._run = start_run(self._catalog)
        self._run_progress.save(self._catalog, self._run)
        self.commit()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with suppress(*[sqlite3.Error] if error else []):  # the first error is the one to report
            self._catalog.rollback()
            self._run_progress.save(self._catalog, self._run)
            cause = printable(str(error)) if isinstance(error, Exception) else "Interrupted"
            end_run(self._catalog, self._run, (cause or repr(error)) if error else None)
            if not error:
                note_reported(self._catalog, self._plan.states)
            self.commit()

    def note(self, task: PageTask, outcome: Outcome) -> list[PageTask]:
        """Note an outcome, to be committed later. Return the tasks of its file's other pages."""
        name, contents = task.file.name, task.contents or outcome.contents
        pages = contents.pages if contents else 1
        if task.number == 1:
            self._catalog.forget_failures(name)
            if (chosen := outcome.location) and chosen != task.file.location:
                file = FileTask(name, chosen, chosen.fingerprint(), task.file.volume)
                self._catalog.claim(file)
                task = replace(task, file=file)
        if page := outcome.page:
            self._catalog.note_page(name, task.number, page)
            if self._catalog.is_corrected(name, task.number):  # workers know nothing of that
                refresh_or_warn(self._plan.archive, self._catalog, name, task.number)
            self.result.pages_read += outcome.was_read
            self.result.pages_unchanged += not outcome.was_read
            self.result.pages_blank += page.state == "blank"
            if page.needs_training:
                self.result.needs_training.setdefault(name, []).append(task.number)
            if page.has_unread:
                self.result.unread.setdefault(name, []).append(task.number)
        else:
            self._fail(name, task.number if pages > 1 else WHOLE_FILE, str(outcome.error))
            self._quarantined |= {name} if outcome.is_quarantined else set()
            self._passing |= {name} if outcome.is_passing else set()
        self._seen[name] += 1
        if self._seen[name] == pages:
            self._finish(task.file, contents)
        more = [PageTask(task.file, n, contents) for n in range(2, pages + 1) if task.number == 1]
        self._run_progress.note(outcome, len(more))
        return more

    def note_workers(self, monitor: WorkerMonitor) -> None:
        """Store the workers' memory and the run's progress, for the dashboard."""
        states = [
            WorkerState(str(each["name"]), each["metrics"].get("memory", 0), each["memory_limit"])
            for each in monitor.listed.values()
        ]
        self._run_progress.sample_workers(monitor.workers, states)
        self._run_progress.save(self._catalog, self._run)
        self._catalog.commit()

    def commit(self) -> None:
        done = self.result
        counts = done.pages_read, done.pages_unchanged, len(done.failures)
        note_counts(self._catalog, self._run, *counts)
        self._catalog.commit()

    def _finish(self, task: FileTask, contents: Contents | None) -> None:
        """Write a file's text. A page that failed leaves a gap, and the file is not marked done."""
        name, plan = task.name, self._plan
        for pages in (self.result.needs_training, self.result.unread):
            pages.get(name, []).sort()
        if contents and self._failed[name] < contents.pages:
            if contents.pages > 1:
                try:
                    finish_file(plan.archive, name, self._catalog.texts(name), contents.pages)
                except OSError as error:
                    self._fail(name, WHOLE_FILE, write_failure(task, plan.archive, error))
            fingerprint = BEST_ON_THE_WEB if is_url(task.location.address) else task.fingerprint
            done = replace(task, fingerprint="" if self._failed[name] else fingerprint)
            self._catalog.note_file(done, plan.read_settings, contents)
            for number in self._catalog.corrected_pages(
                name
            ):  # its lines may have been edited since
                if self._catalog.has_page(name, number):
                    with suppress(ArchiveError):  # which `note` has reported
                        refresh_page(plan.archive, self._catalog, name, number)
        if self._failed[name] and name not in self._passing:
            attempts = MOST_ATTEMPTS if name in self._quarantined else 1
            self._catalog.note_attempts(name, plan.circumstances(task), attempts)
        del self._seen[name], self._failed[name]

    def _fail(self, name: str, number: int, cause: str) -> None:
        self._failed[name] += 1
        self._catalog.note_failure(name, number, cause)
        self.result.failures[_label(name, number)] = printable(cause)


def _label(name: str, number: int) -> str:
    return f"{name}, page {number}" if number else name

"""The driver's side of an ingest: note each page's outcome, and see each file through."""

from collections import Counter
from dataclasses import dataclass, field, replace

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog
from ocrpipe.archive.jobs import Contents, Job, Outcome, PageJob
from ocrpipe.archive.plan import Plan
from ocrpipe.archive.status import note_run, start_run
from ocrpipe.cluster.store_page import cannot_write, finish_file
from ocrpipe.messages import printable


@dataclass
class Summary:
    pages_read: int = 0
    pages_unchanged: int = 0
    pages_blank: int = 0
    seconds: float = 0.0
    failures: dict[str, str] = field(default_factory=dict)  # a file or one of its pages: the cause
    needs_training: dict[str, list[int]] = field(default_factory=dict)  # a file's name: its pages

    def __str__(self) -> str:
        return (
            f"Pages read: {self.pages_read} in {self.seconds:.1f} s. "
            f"Blank: {self.pages_blank}. Unchanged: {self.pages_unchanged}. "
            f"Failed: {len(self.failures)}."
        )


class Ledger:
    def __init__(self, plan: Plan, catalog: Catalog) -> None:
        self.summary = Summary(pages_unchanged=plan.unchanged_pages, failures=dict(plan.problems))
        self._plan, self._catalog, self._run = plan, catalog, start_run(catalog)
        self._seen: Counter[str] = Counter()  # pages, of each file that is under way
        self._failed: Counter[str] = Counter()
        self.commit()

    def note(self, job: PageJob, outcome: Outcome) -> list[PageJob]:
        """Returns the jobs that follow from this one."""
        name, contents = job.file.name, job.contents or outcome.contents
        pages = contents.pages if contents else 1
        if job.number == 1:
            self._catalog.forget_failures(name)
        if page := outcome.page:
            self._catalog.note_page(name, job.number, page)
            self.summary.pages_read += outcome.was_read
            self.summary.pages_unchanged += not outcome.was_read
            self.summary.pages_blank += page.is_blank
            if page.needs_training:
                self.summary.needs_training.setdefault(name, []).append(job.number)
        else:
            self._fail(name, job.number if pages > 1 else WHOLE_FILE, str(outcome.error))
        self._seen[name] += 1
        if self._seen[name] == pages:
            if contents and self._failed[name] < pages:
                self._finish(job.file, contents)
            del self._seen[name], self._failed[name]
        self.commit()
        return [PageJob(job.file, n, contents) for n in range(2, pages + 1) if job.number == 1]

    def commit(self, *, is_over: bool = False) -> None:
        done = self.summary
        counts = done.pages_read, done.pages_unchanged, len(done.failures)
        note_run(self._catalog, self._run, *counts, is_over=is_over)
        self._catalog.commit()

    def _finish(self, job: Job, contents: Contents) -> None:
        """A page that failed leaves a gap in the text, and its file is tried again next time."""
        self.summary.needs_training.get(job.name, []).sort()
        if contents.pages > 1:
            texts = self._catalog.texts(job.name)
            try:
                pages = [texts.get(page + 1, "") for page in range(contents.pages)]
                finish_file(self._plan.archive, job.name, pages)
            except OSError as error:
                self._fail(job.name, WHOLE_FILE, cannot_write(job, self._plan.archive, error))
        job = replace(job, fingerprint="") if self._failed[job.name] else job
        self._catalog.note_file(job, self._plan.recipe, contents)

    def _fail(self, name: str, number: int, cause: str) -> None:
        self._failed[name] += 1
        self._catalog.note_failure(name, number, cause)
        self.summary.failures[f"{name}, page {number}" if number else name] = printable(cause)

"""The steps of an ingest. The Prefect flow and `--no-prefect` both run exactly these."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from distributed import KilledWorker

from ocrpipe.archive.catalog import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Job, Outcome, Recipe
from ocrpipe.archive.plan import Plan, plan_ingest
from ocrpipe.archive.sources import printable
from ocrpipe.cluster.broadcast import Handle, broadcast
from ocrpipe.cluster.connect import ClusterChoice, connect
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.store_file import store_file
from ocrpipe.page import Layout
from ocrpipe.progress import ProgressBar
from ocrpipe.recognize.shelf import Shelf


@dataclass
class Summary:
    pages_read: int = 0
    pages_unchanged: int = 0
    pages_blank: int = 0
    seconds: float = 0.0
    failures: dict[str, str] = field(default_factory=dict)  # a file's name: the cause
    needs_training: dict[str, list[int]] = field(default_factory=dict)  # a file's name: its pages

    def __str__(self) -> str:
        return (
            f"Pages read: {self.pages_read} in {self.seconds:.1f} s. "
            f"Blank: {self.pages_blank}. Unchanged: {self.pages_unchanged}. "
            f"Files failed: {len(self.failures)}."
        )


def make_plan(sources: Sequence[Path], out: Path, shelf: Shelf, layout: Layout) -> Plan:
    return plan_ingest(sources, Archive.open_or_create(out), Recipe(shelf.digest, layout))


def carry_out(plan: Plan, shelf: Shelf, cluster: ClusterChoice) -> Summary:
    """With nothing to do, no cluster is started."""
    summary = Summary(pages_unchanged=plan.unchanged_pages, failures=dict(plan.unlisted_folders))
    if not plan.jobs:
        return summary
    started = time.monotonic()
    with (
        connect(cluster, most_workers=len(plan.jobs)) as client,
        broadcast(client, partial(Shelf, shelf.files)) as handle,
        open_catalog(plan.archive) as catalog,
        ProgressBar(len(plan.jobs), "pages") as progress,
    ):
        work = partial(ingest_file, archive=plan.archive, recipe=plan.recipe, shelf=handle)
        for job, result in fan_out(client, work, plan.jobs):
            outcome = _crashed(job, result) if isinstance(result, Exception) else result
            catalog.note(job, plan.recipe, outcome)
            catalog.commit()
            _count(summary, job, outcome)
            # Only a worker finds out that a file has several pages.
            pages = max(1, len(outcome.pages))
            progress.advance(pages, more_to_do=pages - 1)
    summary.seconds = time.monotonic() - started
    return summary


def ingest_file(job: Job, archive: Archive, recipe: Recipe, shelf: Handle[Shelf]) -> Outcome:
    """The task that workers run."""
    return store_file(job, archive, recipe, shelf.get())


def _crashed(job: Job, error: Exception) -> Outcome:
    if isinstance(error, KilledWorker):
        cause = "workers died while it was being read. Give them more memory, and ingest again"
    else:
        cause = f"reading it failed unexpectedly ({error!r}). Please report this with the file"
    return Outcome(error=f"{job.source}: {cause}.")


def _count(summary: Summary, job: Job, outcome: Outcome) -> None:
    if outcome.error:
        summary.failures[job.name] = printable(outcome.error)
    summary.pages_read += outcome.pages_read
    summary.pages_unchanged += len(outcome.pages) - outcome.pages_read
    summary.pages_blank += sum(page.is_blank for page in outcome.pages)
    if misfits := [n for n, page in enumerate(outcome.pages, 1) if page.needs_training]:
        summary.needs_training[job.name] = misfits

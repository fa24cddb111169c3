"""The steps of an ingest. The Prefect flow and `--no-prefect` both run exactly these."""

import os
import threading
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from pathlib import Path, PurePath

from distributed import KilledWorker, get_worker

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Outcome, PageJob, Recipe
from ocrpipe.archive.plan import Plan, plan_ingest
from ocrpipe.cluster.broadcast import Handle, broadcast
from ocrpipe.cluster.connect import ClusterChoice, connect
from ocrpipe.cluster.export import export_archive
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.ledger import Ledger, Summary
from ocrpipe.cluster.store_page import PageStore
from ocrpipe.imaging.decode import PAGED_SUFFIXES, SCAN_SUFFIXES
from ocrpipe.intake import DEFAULT_INTAKE, Intake
from ocrpipe.page import Layout
from ocrpipe.progress import ProgressBar
from ocrpipe.recognize.shelf import Shelf
from ocrpipe.sources.find import Place

_GRACE_SECONDS = 60


def make_plan(
    sources: Sequence[Place],
    out: Path,
    shelf: Shelf,
    layout: Layout,
    intake: Intake = DEFAULT_INTAKE,
) -> Plan:
    return plan_ingest(sources, Archive.open_or_create(out), Recipe(shelf.digest, layout), intake)


def carry_out(plan: Plan, shelf: Shelf, cluster: ClusterChoice) -> Summary:
    """With nothing to do, no cluster is started."""
    started = time.monotonic()
    with open_catalog(plan.archive) as catalog:
        ledger = Ledger(plan, catalog)
        if plan.jobs:
            _read_pages(plan, shelf, cluster, ledger)
        ledger.commit(is_over=True)
    ledger.summary.seconds = time.monotonic() - started
    return ledger.summary


def export_stale(plan: Plan, formats: list[str], cluster: ClusterChoice) -> dict[str, str]:
    """Bring the exports up to date with the records. Returns the failures."""
    others = [name for name in formats if name != "txt"]  # that is written with the records
    return export_archive(plan.archive, others, plan.intake, cluster, only_stale=True).failures


def _read_pages(plan: Plan, shelf: Shelf, cluster: ClusterChoice, ledger: Ledger) -> None:
    suffixes = {PurePath(job.name).suffix.lower() for job in plan.jobs}
    most_pages = len(plan.jobs) if suffixes <= SCAN_SUFFIXES - PAGED_SUFFIXES else None
    load = partial(PageStore, plan.archive, plan.recipe, Shelf(shelf.files), plan.intake)
    later_pages: deque[PageJob] = deque()
    with (
        connect(cluster, most_workers=most_pages) as client,
        broadcast(client, load) as store,
        ProgressBar(len(plan.jobs), "pages") as progress,
    ):
        work = partial(ingest_page, store=store)
        for job, result in fan_out(client, work, map(PageJob, plan.jobs), later_pages):
            more = ledger.note(
                job, _crashed(job, result) if isinstance(result, Exception) else result
            )
            later_pages += more
            progress.advance(more_to_do=len(more))


def ingest_page(job: PageJob, store: Handle[PageStore]) -> Outcome:
    """The task that workers run."""
    # A decoder that hangs never checks its deadline. Only ending the process stops it, and the
    # worker's nanny then starts another. Fetching and reading may each take the limit.
    patience = 2 * store.get().intake.limits.seconds + _GRACE_SECONDS
    watchdog = threading.Timer(min(patience, threading.TIMEOUT_MAX), os._exit, [1])
    watchdog.daemon = True
    if get_worker().nanny:
        watchdog.start()
    try:
        return store.get().store(job)
    finally:
        watchdog.cancel()


def _crashed(job: PageJob, error: Exception) -> Outcome:
    if isinstance(error, KilledWorker):
        cause = "workers died or hung while reading it. Give them more memory, and ingest again"
    else:
        cause = f"reading it failed unexpectedly ({error!r}). Please report this with the file"
    page = f", page {job.number}" if job.contents else ""
    return Outcome(error=f"{job.file.location}{page}: {cause}.")

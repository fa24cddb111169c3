"""Send a plan's pages to the workers, and tell a scan's faults from the cluster's."""

from collections import deque
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from distributed import KilledWorker

from ocrpipe.archive.plan import Plan
from ocrpipe.archive.tasks import FileTask, Outcome, PageTask
from ocrpipe.cluster.broadcast import broadcast
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.fan_out import MOST_DEATHS, fan_out_batches
from ocrpipe.cluster.worker_checks import check_workers, process_identity
from ocrpipe.errors import OcrpipeError
from ocrpipe.imaging.decode import PAGED_SUFFIXES, SCAN_SUFFIXES
from ocrpipe.io.atomic import remove_drafts
from ocrpipe.jobs.reading.page_task import (
    UnseenError,
    WorkerRequirements,
    ingest_page,
    open_store,
)
from ocrpipe.jobs.reading.run_log import RunLog
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.progress import ProgressBar
from ocrpipe.runtime.version import __version__

_PROBES = 8  # scans that every worker must see before work starts
_QUARANTINED = (
    f"quarantined, since it killed or hung its worker {MOST_DEATHS} times. Save it in another "
    "format, or give the workers more memory."
)


def read_pages(plan: Plan, model_set: ModelSet, cluster: ClusterChoice, run_log: RunLog) -> None:
    """Read every page of the plan on a cluster, and note each outcome in the run's log."""
    suffixes = {PurePath(task.name).suffix.lower() for task in plan.jobs}
    most_pages = len(plan.jobs) if suffixes <= SCAN_SUFFIXES - PAGED_SUFFIXES else None
    requirements = WorkerRequirements(__version__, plan.archive)
    load = partial(open_store, requirements, plan.read_settings, model_set, plan.input_settings)
    later_pages: deque[PageTask] = deque()
    deaths: list[PageTask] = []
    with (
        connect(cluster, most_workers=most_pages) as client,
        ProgressBar(len(plan.jobs), "pages") as progress,
    ):
        if cluster.scheduler:
            some = plan.jobs[:: len(plan.jobs) // _PROBES + 1]
            seen = [task.location for task in some if task.location.fingerprint()]
            check_workers(client, partial(requirements.complaint, seen))
        work = partial(ingest_page, store=broadcast(client, load), driver=process_identity())
        jobs = map(PageTask, plan.jobs)
        for batch in fan_out_batches(
            client, work, jobs, cluster.wait, later_pages, run_log.note_workers, deaths.append
        ):
            noted = found = 0
            for task, result in batch:
                if isinstance(result, KilledWorker) and not task.contents and not task.quarantine:
                    # It may have more pages.
                    later_pages.append(replace(task, quarantine=_QUARANTINED))
                    continue
                outcome = _failure(task, result) if isinstance(result, Exception) else result
                later_pages += (more := run_log.note(task, outcome))
                noted, found = noted + 1, found + len(more)
            run_log.commit()
            progress.advance(noted, more_to_do=found)
    if deaths:
        remove_drafts(plan.archive.local)


def _failure(task: PageTask, error: Exception) -> Outcome:
    """Make a page's failed outcome, or raise an error that would befall the other pages too."""
    where = f"{task.file.location}, page {task.number}" if task.contents else task.file.location
    if isinstance(error, UnseenError) and _is_gone(task.file):
        return Outcome(error=f"{where}: the file is gone. Put it back, and ingest again.")
    if isinstance(error, OcrpipeError):
        raise error
    if isinstance(error, KilledWorker):
        return Outcome(error=f"{where}: {_QUARANTINED}", is_quarantined=True)
    cause = f"reading it failed unexpectedly ({error!r}). Please report this with the file"
    return Outcome(error=f"{where}: {cause}.")


def _is_gone(task: FileTask) -> bool:
    return not task.location.fingerprint()

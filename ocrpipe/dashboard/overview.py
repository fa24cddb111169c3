"""The state of an archive and of its latest run, whichever process started that."""

from dataclasses import dataclass
from itertools import pairwise

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lock import is_being_written
from ocrpipe.archive.runs import Run, RunProgress
from ocrpipe.archive.service_status import ServiceStatus
from ocrpipe.archive.status import Counts, confidence_histogram, count_pages

_BINS = 20
_RUNS, _FAILURES = 10, 50
_RECENT_SAMPLES = 15
_MOST_RATES = 30


@dataclass(frozen=True)
class WorkerView:
    name: str
    memory_bytes: int
    memory_limit_bytes: int | None


@dataclass(frozen=True)
class RunView:
    """One run, as the overview page and `/api/status` show it."""

    state: str  # running, finished or stopped
    started: str
    finished: str | None
    error: str | None
    pages_read: int
    pages_unchanged: int
    waiting: int
    failed: int
    doubtful: int
    pages_a_minute: float | None
    seconds_left: float | None
    rates: list[tuple[float, float]]  # seconds into the run, and pages a minute
    seconds_a_page: dict[str, float]  # by stage
    worker_count: int
    workers: list[WorkerView]


@dataclass(frozen=True)
class Failure:
    name: str
    page: int | None
    cause: str


@dataclass(frozen=True)
class Overview:
    """The counts of an archive's pages, and its latest runs."""

    pages: Counts
    confidence_histogram: list[int]
    runs: list[RunView]  # the latest first, without earlier ones that found nothing to do
    next_run: str | None
    links: dict[str, str]


def overview(archive: Archive, catalog: Catalog) -> Overview:
    rows = catalog.execute(
        f"SELECT {', '.join(Run._fields)}, pulse FROM runs WHERE id = (SELECT max(id) FROM runs)"
        " OR finished IS NULL OR json_extract(pulse, '$.handled') ORDER BY id DESC LIMIT ?",
        [_RUNS],
    ).fetchall()
    is_busy = is_being_written(archive)
    runs = [
        _run_view(Run(*row[:-1]), RunProgress.parse(row[-1]), is_busy and not index)
        for index, row in enumerate(rows)
    ]
    serving = ServiceStatus.read(archive) or ServiceStatus({})
    links = {
        name: to for name, to in serving.addresses.items() if to.startswith(("http:", "https:"))
    }
    histogram = confidence_histogram(catalog, _BINS)
    return Overview(count_pages(catalog), histogram, runs, serving.next_run, links)


def failures(catalog: Catalog, skip: int = 0) -> list[Failure]:
    query = "SELECT name, page, cause FROM failures ORDER BY name, page LIMIT ? OFFSET ?"
    rows = catalog.execute(query, [_FAILURES, skip])
    return [
        Failure(name, None if page == WHOLE_FILE else page, cause) for name, page, cause in rows
    ]


def _run_view(run: Run, run_progress: RunProgress, may_be_running: bool) -> RunView:
    is_running = may_be_running and not run.finished and not run.error
    samples = run_progress.samples
    recent = samples[-_RECENT_SAMPLES:] if is_running else samples
    rate = _rate(recent[0], recent[-1]) if len(recent) > 1 else None
    spaced = samples[:: len(samples) // _MOST_RATES + 1]
    return RunView(
        state="running" if is_running else "finished" if run.finished else "stopped",
        **run._asdict(),
        waiting=run_progress.waiting,
        doubtful=run_progress.doubtful,
        pages_a_minute=rate,
        seconds_left=60 * run_progress.waiting / rate if rate and is_running else None,
        rates=[(round(b[0] - samples[0][0], 1), _rate(a, b)) for a, b in pairwise(spaced)],
        seconds_a_page={
            k: v / max(run.pages_read, 1) for k, v in run_progress.stage_seconds.items()
        },
        worker_count=run_progress.worker_count,
        workers=[WorkerView(*each) for each in run_progress.workers],
    )


def _rate(earlier: tuple[float, int], later: tuple[float, int]) -> float:
    return round(60 * (later[1] - earlier[1]) / max(later[0] - earlier[0], 0.01), 1)

"""Record each ingest and its progress in the catalog, where any process can watch it."""

import json
import time
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.tasks import Outcome

_IDLE_RUNS_KEPT = 1000  # a schedule makes half a million a year
_MOST_SAMPLES = 120
_FIRST_INTERVAL = 2  # seconds between samples; it doubles as the run goes on


class Run(NamedTuple):
    """The catalog's row for one ingest."""

    started: str
    finished: str | None  # None while it runs, and if it was stopped
    pages_read: int
    pages_unchanged: int
    failed: int
    error: str | None  # why it stopped, unless it was killed


def start_run(catalog: Catalog) -> int:
    """Add a run to the catalog and return its id. Old runs that read nothing are dropped."""
    run = catalog.execute("INSERT INTO runs (started) VALUES (?)", [now()]).lastrowid or 0
    catalog.execute("DELETE FROM runs WHERE id = ? AND NOT pages_read", [run - _IDLE_RUNS_KEPT])
    return run


def note_counts(catalog: Catalog, run: int, read: int, unchanged: int, failed: int) -> None:
    """Record how many pages a run has read, found unchanged, and failed on."""
    catalog.execute(
        "UPDATE runs SET pages_read = ?, pages_unchanged = ?, failed = ? WHERE id = ?",
        [read, unchanged, failed, run],
    )


def end_run(catalog: Catalog, run: int, error: str | None = None) -> None:
    """Record that a run has finished, or that it stopped with `error`."""
    catalog.execute(
        "UPDATE runs SET finished = ?, error = ? WHERE id = ?",
        [None if error else now(), error, run],
    )


def latest_runs(catalog: Catalog, most: int) -> list[Run]:
    """Return up to `most` runs, the newest first."""
    query = f"SELECT {', '.join(Run._fields)} FROM runs ORDER BY id DESC LIMIT ?"
    return [Run(*row) for row in catalog.execute(query, [most])]


def now() -> str:
    """Return the time in UTC as ISO 8601, to the second."""
    return datetime.now(UTC).isoformat(timespec="seconds")


class WorkerState(NamedTuple):
    """The name and the memory use of one Dask worker."""

    name: str
    memory: int  # bytes
    memory_limit: int | None


@dataclass
class RunProgress:
    """How far a run has come. The process that drives the run saves this in the catalog."""

    waiting: int = 0  # pages; a file that is not yet open counts as one
    handled: int = 0
    doubtful: int = 0
    worker_count: int = 0
    workers: list[WorkerState] = field(default_factory=list)
    stage_seconds: dict[str, float] = field(default_factory=dict)
    samples: list[tuple[float, int]] = field(default_factory=list)  # a time, and `handled` then
    interval: float = _FIRST_INTERVAL

    @classmethod
    def parse(cls, text: str) -> "RunProgress":
        """Return the progress from the JSON that `save` stored."""
        run_progress = cls(**json.loads(text))
        run_progress.workers = [WorkerState(*each) for each in run_progress.workers]
        return run_progress

    def note(self, outcome: Outcome, more_to_do: int) -> None:
        """Count one page as handled, and add the `more_to_do` pages found in its file."""
        self.waiting += more_to_do - 1
        self.handled += 1
        self.doubtful += bool(outcome.page and outcome.page.state == "doubtful")
        for stage, seconds in outcome.stage_seconds.items():
            self.stage_seconds[stage] = self.stage_seconds.get(stage, 0) + seconds

    def sample_workers(self, worker_count: int, workers: list[WorkerState]) -> None:
        """Record the workers' state and, if one is due, a sample of the pages handled so far."""
        self.worker_count, self.workers = worker_count, workers
        if not self.samples or time.time() - self.samples[-1][0] >= self.interval:
            self.samples.append((round(time.time(), 2), self.handled))
        if len(self.samples) > _MOST_SAMPLES:
            self.samples, self.interval = self.samples[::2], 2 * self.interval

    def save(self, catalog: Catalog, run: int) -> None:
        catalog.execute("UPDATE runs SET pulse = ? WHERE id = ?", [json.dumps(asdict(self)), run])

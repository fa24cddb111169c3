"""How a run is going. Its driver keeps this in the catalog, where any process can watch it."""

import json
import time
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.tasks import Outcome

_MOST_SAMPLES = 120
_FIRST_INTERVAL = 2  # seconds between samples; it doubles as the run goes on


class WorkerState(NamedTuple):
    name: str
    memory: int  # bytes
    memory_limit: int | None


@dataclass
class RunProgress:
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
        run_progress = cls(**json.loads(text))
        run_progress.workers = [WorkerState(*each) for each in run_progress.workers]
        return run_progress

    def note(self, outcome: Outcome, more_to_do: int) -> None:
        self.waiting += more_to_do - 1
        self.handled += 1
        self.doubtful += bool(outcome.page and outcome.page.state == "doubtful")
        for stage, seconds in outcome.stage_seconds.items():
            self.stage_seconds[stage] = self.stage_seconds.get(stage, 0) + seconds

    def sample_workers(self, worker_count: int, workers: list[WorkerState]) -> None:
        self.worker_count, self.workers = worker_count, workers
        if not self.samples or time.time() - self.samples[-1][0] >= self.interval:
            self.samples.append((round(time.time(), 2), self.handled))
        if len(self.samples) > _MOST_SAMPLES:
            self.samples, self.interval = self.samples[::2], 2 * self.interval

    def save(self, catalog: Catalog, run: int) -> None:
        catalog.execute("UPDATE runs SET pulse = ? WHERE id = ?", [json.dumps(asdict(self)), run])

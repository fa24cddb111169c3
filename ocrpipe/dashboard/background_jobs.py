"""Run the jobs that the dashboard's buttons start, each in a process that ends with it."""

import json
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.errors import BusyError, OcrpipeError
from ocrpipe.jobs.options import RereadOptions, TeachOptions
from ocrpipe.jobs.progress import ProgressCallback
from ocrpipe.runtime.child_process import ChildProcess
from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.messages import printable

JobName = Literal["teach", "reread"]
JobRunner = Callable[[TeachOptions | RereadOptions, ProgressCallback], object]


@dataclass(frozen=True)
class JobSettings:
    """What runs the dashboard's jobs, on which cluster, and with which further variables."""

    run: JobRunner  # it is pickled, so it must be a module's own function
    cluster: ClusterChoice
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class JobStatus:
    """How a job is going. The message is its latest progress, its result or its error."""

    state: Literal["running", "done", "failed"]
    message: str


class BackgroundJobs:
    """Starts at most one job of each kind at a time, and knows how the latest one went."""

    def __init__(self, archive: Archive, settings: JobSettings, password: str | None) -> None:
        self._archive, self._settings, self._password = str(archive.root), settings, password
        self._folder = tempfile.TemporaryDirectory(prefix="ocrpipe-")
        self._started: dict[JobName, ChildProcess] = {}
        self._lock = threading.RLock()

    def teach(self) -> JobStatus:
        options = TeachOptions(self._archive, self._settings.cluster, self._password)
        return self._start("teach", options)

    def reread(self, names: list[str] | None = None, lesson: int | None = None) -> JobStatus:
        cluster = self._settings.cluster
        options = RereadOptions(self._archive, names, lesson, cluster, self._password)
        return self._start("reread", options)

    def latest(self, name: JobName) -> JobStatus | None:
        with self._lock:
            if not (process := self._started.get(name)):
                return None
            exit_status = process.exit_status
            status = JobStatus(**json.loads(self._status_path(name).read_bytes()))
        if exit_status is None:
            return JobStatus("running", status.message)
        if status.state == "running":
            return JobStatus(
                "failed", "its process stopped early. Check the memory, and try again."
            )
        return status

    def stop(self) -> None:
        for process in self._started.values():
            process.stop()
        self._folder.cleanup()

    def _start(self, name: JobName, options: TeachOptions | RereadOptions) -> JobStatus:
        with self._lock:
            if (last := self.latest(name)) and last.state == "running":
                raise BusyError("That is already under way. Wait until it has finished.")
            _write_status(
                path := self._status_path(name), status := JobStatus("running", "Starting")
            )
            self._started[name] = ChildProcess(
                f"{__name__}:start_interpreter",
                pickle.dumps((self._settings.run, options, path)),
                environment=self._settings.environment,
                log=path.with_suffix(".log"),
            )
            return status

    def _status_path(self, name: JobName) -> Path:
        return Path(self._folder.name, f"{name}.json")


def run_without_prefect(
    options: TeachOptions | RereadOptions, progress: ProgressCallback
) -> object:
    """Run a job as a plain call. The dashboard's own process never needs these slow imports."""
    from ocrpipe.jobs.reread import run_reread
    from ocrpipe.jobs.teach import run_teach

    if isinstance(options, TeachOptions):
        return run_teach(options, progress)
    return run_reread(options, progress)


def start_interpreter(request: bytes) -> None:
    """Run a pickled job in an interpreter of its own.

    A child of `multiprocessing` would not call the exit handlers that send Prefect the last of
    its log and stop its temporary server.
    """
    code = f"from {__name__} import run_request; run_request()"
    sys.exit(subprocess.run([sys.executable, "-P", "-c", code], input=request).returncode)


def run_request() -> None:
    """Run the job that `start_interpreter` sends, and keep its status file up to date."""
    collect_garbage_seldom()
    run, options, path = pickle.load(sys.stdin.buffer)
    try:
        result = run(options, lambda news: _write_status(path, JobStatus("running", news.message)))
    except Exception as error:
        cause = str(error) if isinstance(error, OcrpipeError) else repr(error)
        _write_status(path, JobStatus("failed", printable(cause)))
    else:
        _write_status(path, JobStatus("done", printable(str(result))))


def _write_status(path: Path, status: JobStatus) -> None:
    """Replace the file in one step, since the dashboard may be reading it."""
    (draft := path.with_suffix(".draft")).write_text(json.dumps(asdict(status)))
    draft.replace(path)

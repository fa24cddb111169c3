"""The buttons that take long start an ocrpipe command, which ends with the dashboard."""

import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.errors import BusyError
from ocrpipe.runtime.child_process import ChildProcess

Command = Literal["teach", "reread"]
_SOME_PAGES_FAILED = 1  # which the list of failures shows


@dataclass(frozen=True)
class JobStatus:
    state: Literal["running", "done", "failed"]
    message: str  # the last that it printed


class BackgroundJobs:
    def __init__(
        self, archive: Archive, cluster: ClusterChoice, environment: Mapping[str, str]
    ) -> None:
        self._archive, self._environment = archive, environment
        chosen = ((name.replace("_", "-"), value) for name, value in asdict(cluster).items())
        self._options = [f"--{name}={value}" for name, value in chosen if value is not None]
        self._logs = tempfile.TemporaryDirectory(prefix="ocrpipe-")
        self._started: dict[Command, ChildProcess] = {}
        self._lock = threading.RLock()

    def start(self, command: Command, *arguments: str, names: tuple[str, ...] = ()) -> JobStatus:
        with self._lock:
            if (last := self.latest(command)) and last.state == "running":
                raise BusyError("That is already under way. Wait until it has finished.")
            self._log(command).write_text("Starting\n")
            words = [command, *arguments, *self._options, "--", str(self._archive.root), *names]
            self._started[command] = ChildProcess(
                f"{__name__}:run", words, environment=self._environment, log=self._log(command)
            )
            return JobStatus("running", "Starting")

    def latest(self, command: Command) -> JobStatus | None:
        with self._lock:
            if not (process := self._started.get(command)):
                return None
            status = process.exit_status
        lines = self._log(command).read_text(errors="replace").splitlines() or ["Starting"]
        message = lines[-1].removeprefix("error: ").partition(" (--no-prefect")[0]
        if status is None:
            return JobStatus("running", message)
        is_done = status == 0 or (command == "reread" and status == _SOME_PAGES_FAILED)
        return JobStatus("done" if is_done else "failed", message)

    def stop(self) -> None:
        for process in self._started.values():
            process.stop()
        self._logs.cleanup()

    def _log(self, command: Command) -> Path:
        return Path(self._logs.name, command)


def run(words: list[str]) -> None:
    sys.exit(subprocess.call([sys.executable, "-P", "-u", "-m", "ocrpipe", *words]))

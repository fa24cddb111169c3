"""Start child processes that cannot outlive their parent, even if it is killed."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.signals import start_without_sigint


class ChildProcess:
    """A new process that calls `target`, given as "module:function", with `arguments`.

    Its own children end with it. Its output goes to `log`, or else to standard error. It works
    in `folder`, or else where its parent does.
    """

    def __init__(
        self,
        target: str,
        *arguments: object,
        environment: Mapping[str, str] | None = None,
        log: Path | None = None,
        folder: Path | None = None,
    ) -> None:
        self._process = multiprocessing.get_context("spawn").Process(
            target=_run, args=(target, arguments, dict(environment or {}), log, folder)
        )
        self._is_stopped = False
        start_without_sigint(self._process.start)

    @property
    def exit_status(self) -> int | None:
        """The process's exit status, or None while it runs."""
        return self._process.exitcode

    def wait(self, seconds: float | None = None) -> None:
        self._process.join(seconds)

    def stop(self, patience: float = 8) -> None:
        """Ask the process to end, wait up to `patience` seconds, and kill whatever is left."""
        if self._is_stopped:  # its number may be another process's by now
            return
        self._process.terminate()
        self._process.join(patience)
        self._process.kill()
        _kill_group(self._process.pid or 0)
        self._process.join()
        self._is_stopped = True


def _run(
    target: str,
    arguments: tuple[object, ...],
    environment: dict[str, str],
    log: Path | None,
    folder: Path | None,
) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    threading.Thread(target=_follow_parent, daemon=True).start()
    os.environ.update(environment)
    if folder:
        os.chdir(folder)
    if log:
        with log.open("wb") as file:
            os.dup2(file.fileno(), 2)
    os.dup2(2, 1)  # standard output is the parent's, for its results
    collect_garbage_seldom()
    resolve_name(target)(*arguments)


def _follow_parent() -> None:
    """Wait until the parent process ends, and then kill this process and its children."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    _kill_group(os.getpid())
    os._exit(1)


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)

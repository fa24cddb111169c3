"""Show progress on standard error: a bar on a terminal, and an occasional line in a log."""

import time
from types import TracebackType
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from ocrpipe.runtime.listeners import report_progress

_SECONDS_BETWEEN_LINES = 10


class ProgressBar:
    """A context manager that shows how many of `total` items are done, and the time left.

    `noun` names the items, as in "pages".
    """

    def __init__(self, total: int, noun: str) -> None:
        self._total, self._noun, self._done = total, noun, 0
        self._console = Console(stderr=True, highlight=False)
        self._bar = Progress(
            BarColumn(),
            TextColumn("{task.description}"),
            console=self._console,
            redirect_stdout=False,
        )
        self._started = self._last_line = time.monotonic()
        self._task = self._bar.add_task(self._status(), total=total)

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def advance(self, done: int = 1, *, more_to_do: int = 0) -> None:
        """Count `done` more items as finished, and add `more_to_do` items to the total."""
        self._done, self._total = self._done + done, self._total + more_to_do
        status, now = self._status(), time.monotonic()
        self._bar.update(self._task, completed=self._done, total=self._total, description=status)
        report_progress(self._done / self._total, status)
        is_due = now - self._last_line > _SECONDS_BETWEEN_LINES or self._done == self._total
        if is_due and not self._console.is_terminal:
            self._console.print(status)
            self._last_line = now

    def _status(self) -> str:
        count = f"{self._done}/{self._total} {self._noun}"
        if not self._done:
            return count
        rate = self._done / max(time.monotonic() - self._started, 1e-3)
        minutes, seconds = divmod(round((self._total - self._done) / rate), 60)
        return f"{count}, {rate:.1f} {self._noun}/s, {minutes}:{seconds:02} left"

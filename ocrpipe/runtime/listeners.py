"""Let a flow follow a command's messages and progress, without passing it down every call."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class ProgressListener(Protocol):
    def said(self, message: str) -> None: ...
    def progressed(self, share: float, status: str) -> None: ...


_watcher: ContextVar[ProgressListener | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: ProgressListener) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_message(message: str) -> None:
    if watcher := _watcher.get():
        watcher.said(message)


def report_progress(share: float, status: str) -> None:
    if watcher := _watcher.get():
        watcher.progressed(share, status)

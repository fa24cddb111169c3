"""Let a flow follow a command's messages and progress, without passing it down every call."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class ProgressListener(Protocol):
    def said(self, message: str) -> None: ...
    def progressed(self, share: float, status: str) -> None: ...


_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


@contextmanager
def watched_by(listener: ProgressListener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_message(message: str) -> None:
    if listener := _listener.get():
        listener.said(message)


def report_progress(share: float, status: str) -> None:
    if listener := _listener.get():
        listener.progressed(share, status)

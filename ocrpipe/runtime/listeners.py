"""Let a caller follow a job's messages and progress, without passing a callback down every call."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class ProgressListener(Protocol):
    """Receives each message of a job, and the share of its work that is done, from 0 to 1."""

    def said(self, message: str) -> None: ...
    def progressed(self, share: float, status: str) -> None: ...


_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


@contextmanager
def watched_by(listener: ProgressListener) -> Iterator[None]:
    """Send the messages and the progress of the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_message(message: str) -> None:
    """Pass `message` to the current listener, if there is one."""
    if listener := _listener.get():
        listener.said(message)


def report_progress(share: float, status: str) -> None:
    """Pass the share that is done, and a line of status, to the current listener, if any."""
    if listener := _listener.get():
        listener.progressed(share, status)

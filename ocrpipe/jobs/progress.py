"""How a caller follows a job: through a progress callback, and by running its named stages."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ocrpipe.runtime.listeners import watched_by

Result = TypeVar("Result")


@dataclass(frozen=True)
class Progress:
    """One report from a running job."""

    message: str
    share: float | None = None  # of the current stage, from 0 to 1; None for a plain message


ProgressCallback = Callable[[Progress], object]

_callbacks: ContextVar[tuple[ProgressCallback, ...]] = ContextVar("callbacks", default=())


class _CallbackListener:
    def said(self, message: str) -> None:
        for callback in _callbacks.get():
            callback(Progress(message))

    def progressed(self, share: float, status: str) -> None:
        for callback in _callbacks.get():
            callback(Progress(status, share))


@contextmanager
def reporting_to(callback: ProgressCallback | None) -> Iterator[None]:
    """Send messages and progress to a callback, as well as to those of any enclosing contexts."""
    token = _callbacks.set((*_callbacks.get(), *filter(None, [callback])))
    try:
        with watched_by(_CallbackListener()):
            yield
    finally:
        _callbacks.reset(token)


class Stage(Protocol):
    """Runs one named stage of a job. A flow passes one that makes a Prefect task of it."""

    def __call__(self, name: str, work: Callable[[], Result], /) -> Result: ...


def directly(name: str, work: Callable[[], Result], /) -> Result:
    """Run a stage as a plain call."""
    return work()

"""How long each stage of a page takes."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_seconds: ContextVar[dict[str, float] | None] = ContextVar("seconds", default=None)


@contextmanager
def stopwatch() -> Iterator[dict[str, float]]:
    """The seconds of each stage that is timed within."""
    seconds: dict[str, float] = defaultdict(float)
    token = _seconds.set(seconds)
    try:
        yield seconds
    finally:
        _seconds.reset(token)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Stages within this one count only for themselves."""
    if (seconds := _seconds.get()) is None:
        yield
        return
    started = time.perf_counter() - sum(seconds.values())
    try:
        yield
    finally:
        seconds[stage] += time.perf_counter() - sum(seconds.values()) - started

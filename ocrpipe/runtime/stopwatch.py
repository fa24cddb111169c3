"""Measure how long each stage of reading a page takes."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_seconds: ContextVar[dict[str, float] | None] = ContextVar("seconds", default=None)


@contextmanager
def stopwatch() -> Iterator[dict[str, float]]:
    """Yield a dict that collects the seconds of each `timed` stage inside the block, by name."""
    seconds: dict[str, float] = defaultdict(float)
    token = _seconds.set(seconds)
    try:
        yield seconds
    finally:
        _seconds.reset(token)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Add the block's duration to `stage` in the enclosing `stopwatch`, if there is one.

    The time of stages that are nested in this one counts only for them.
    """
    if (seconds := _seconds.get()) is None:
        yield
        return
    started = time.perf_counter() - sum(seconds.values())
    try:
        yield
    finally:
        seconds[stage] += time.perf_counter() - sum(seconds.values()) - started

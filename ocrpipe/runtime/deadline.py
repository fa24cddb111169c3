"""Limit the time that is spent on one page.

A thread cannot be stopped from outside, so the stages of reading call `check_deadline`.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ocrpipe.errors import ScanError
from ocrpipe.io.limits import Limits

_deadline: ContextVar[tuple[float, str] | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limited(where: str, limits: Limits) -> Iterator[None]:
    """Set a deadline of `limits.seconds` for the block. `where` names the page in the error."""
    message = f"{where}: the seconds spent on it went {limits.exceeded('seconds')}"
    token = _deadline.set((time.monotonic() + limits.seconds, message))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_deadline() -> None:
    """Raise `ScanError` if the deadline of the enclosing `time_limited` block has passed."""
    if (deadline := _deadline.get()) and time.monotonic() > deadline[0]:
        raise ScanError(deadline[1])

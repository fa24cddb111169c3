"""Limit the requests that are under way to one host, and remember the pauses that it asks for."""

import threading
import time
from collections import Counter
from contextvars import ContextVar
from typing import Protocol


class HostLimits(Protocol):
    """What all who fetch from a host must share, so as not to overload it together."""

    def acquire(self, host: str, most: int, seconds: float) -> bool:
        """Wait up to `seconds` for one of `most` turns, and return whether one came."""

    def release(self, host: str, most: int) -> None:
        """Give back a turn."""

    def pause(self, host: str, seconds: float) -> None:
        """Have nobody ask the host for at least so long."""

    def pause_left(self, host: str) -> float:
        """Return the seconds until the host may be asked again, or 0."""


class ProcessHostLimits:
    """The `HostLimits` of the threads of one process."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._under_way: Counter[str] = Counter()
        self._paused_until: dict[str, float] = {}

    def acquire(self, host: str, most: int, seconds: float) -> bool:
        with self._changed:
            has_turn = self._changed.wait_for(lambda: self._under_way[host] < most, seconds)
            self._under_way[host] += has_turn
            return has_turn

    def release(self, host: str, most: int) -> None:
        with self._changed:
            self._under_way[host] -= 1
            self._changed.notify_all()

    def pause(self, host: str, seconds: float) -> None:
        with self._changed:
            self._paused_until[host] = time.monotonic() + max(seconds, self.pause_left(host))

    def pause_left(self, host: str) -> float:
        return max(0, self._paused_until.get(host, 0) - time.monotonic())


_OF_THIS_PROCESS = ProcessHostLimits()
# A task on a cluster sets limits that all the workers share.
host_limits: ContextVar[HostLimits] = ContextVar("host_limits", default=_OF_THIS_PROCESS)

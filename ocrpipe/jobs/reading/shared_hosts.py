"""Have all of a cluster's workers, on any machine, share one limit on each host of the web."""

import time
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from distributed import Semaphore, Worker, get_worker
from distributed.utils import sync

from ocrpipe.sources.web.host_limits import HostLimits, host_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_semaphores: WeakKeyDictionary[Worker, dict[str, Semaphore]] = WeakKeyDictionary()


class ClusterHostLimits:
    """The `HostLimits` that a worker's scheduler keeps. A dead worker's turn lapses by itself."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    def acquire(self, host: str, most: int, seconds: float) -> bool:
        return bool(self._semaphore(host, most).acquire(seconds))

    def release(self, host: str, most: int) -> None:
        self._semaphore(host, most).release()

    def pause(self, host: str, seconds: float) -> None:
        if seconds > self.pause_left(host):
            self._ask("set_metadata", host, value=self._now() + seconds)

    def pause_left(self, host: str) -> float:
        return max(0, float(self._ask("get_metadata", host, default=0)) - self._now())

    def _now(self) -> float:
        """Return the time by the scheduler's clock, since the workers' clocks may differ."""
        return time.time() + self._worker.scheduler_delay

    def _ask(self, request: str, host: str, **arguments: float) -> Any:
        send = getattr(self._worker.scheduler, request)
        return sync(self._worker.loop, send, keys=[f"ocrpipe-pause-{host}"], **arguments)

    def _semaphore(self, host: str, most: int) -> Semaphore:
        own, name = _semaphores.setdefault(self._worker, {}), f"ocrpipe-{most}-{host}"
        if name not in own:  # each one renews its leases for as long as the worker lives
            own.setdefault(name, Semaphore(most, name))
        return own[name]


def sharing_host_limits(work: Callable[[Item], Result], item: Item) -> Result:
    """Return `work(item)`, whose downloads take turns with those of the other workers."""
    limits: HostLimits = ClusterHostLimits(get_worker())
    token = host_limits.set(limits)
    try:
        return work(item)
    finally:
        host_limits.reset(token)

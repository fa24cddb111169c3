"""Keep the workers busy with a bounded number of tasks, however many there are in all."""

import queue
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from distributed import Client, Future

from ocrpipe.cluster.connect import WORKER_PATIENCE, no_workers_error
from ocrpipe.errors import ClusterError

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_PER_THREAD = 3  # one running, and the next ones there before it ends
_RECOUNT_SECONDS = 1.0


def fan_out(
    client: Client,
    work: Callable[[Item], Result],
    items: Iterable[Item],
    follow_ups: deque[Item] | None = None,
) -> Iterator[tuple[Item, Result | Exception]]:
    """Each item with its result, or with the exception that it raised, as they finish.

    What the caller adds to `follow_ups` meanwhile goes before the remaining items.
    """
    waiting = iter(items)
    running: dict[Future[Result], Item] = {}
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    threads, counted, last_seen = 0, -float("inf"), time.monotonic()
    while True:
        if (now := time.monotonic()) - counted > _RECOUNT_SECONDS:
            threads, counted = _count_threads(client), now
            last_seen = now if threads else last_seen
            if now - last_seen > WORKER_PATIENCE:
                raise no_workers_error(client)
        room = max(0, _TASKS_PER_THREAD * max(threads, 1) - len(running))
        for item in islice(chain(_drained(follow_ups), waiting), room):
            future = client.submit(work, item, pure=False)
            running[future] = item
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=_RECOUNT_SECONDS)
        except queue.Empty:
            continue
        if future.cancelled():
            raise _scheduler_lost_error()
        try:
            result: Result | Exception = future.result()
        except Exception as error:
            result = error
        yield running.pop(future), result


def _drained(items: deque[Item] | None) -> Iterator[Item]:
    while items:
        yield items.popleft()


def _count_threads(client: Client) -> int:
    if client.status != "running":
        raise _scheduler_lost_error()
    try:
        return int(sum(client.nthreads().values()))
    except OSError as error:
        raise _scheduler_lost_error() from error


def _scheduler_lost_error() -> ClusterError:
    return ClusterError("the Dask scheduler was lost. Restart it and rerun; finished work is kept.")

"""Keep the workers busy with a bounded number of tasks, however many there are in all."""

import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Generic, TypeVar

from distributed import Client, Future, KilledWorker

from ocrpipe.cluster.plugins import once_only_key
from ocrpipe.cluster.worker_monitor import POLL_SECONDS, WorkerMonitor

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEATHS = 3
_TASKS_PER_THREAD = 3  # one running, and the next ones there before it ends
_FETCH_SECONDS = 5
MOST_IN_BATCH, _MOST_AT_ONCE = 64, 16  # items in a task; tasks whose results are yielded together
_BATCH_SECONDS = 2.0
_TASKS_A_SECOND = 20  # on a large cluster batches are longer, or the scheduler would fall behind


def fan_out(
    client: Client, work: Callable[[Item], Result], items: Iterable[Item], patience: float
) -> Iterator[tuple[Item, Result | Exception]]:
    """Yield each item with its result, or with the exception that it raised, as they finish."""
    return chain.from_iterable(fan_out_batches(client, work, items, patience, most_in_batch=1))


def fan_out_batches(
    client: Client,
    work: Callable[[Item], Result],
    items: Iterable[Item],
    patience: float,
    follow_ups: deque[Item] | None = None,
    on_worker_poll: Callable[[WorkerMonitor], None] = lambda monitor: None,
    on_death: Callable[[Item], None] = lambda item: None,
    most_in_batch: int = MOST_IN_BATCH,
) -> Iterator[list[tuple[Item, Result | Exception]]]:
    """As `fan_out`, but items that prove quick share a task, which costs Dask milliseconds.

    What the caller adds to `follow_ups` meanwhile goes before the remaining items. The result is
    a `KilledWorker` only for an item that has also killed a worker when nothing else ran.
    """
    monitor, waiting = (
        WorkerMonitor(client, patience),
        _WaitingItems(items, follow_ups, most_in_batch),
    )
    label = getattr(work, "func", work).__name__
    running: dict[Future[_BatchResult[Result]], list[Item]] = {}
    finished: queue.SimpleQueue[Future[_BatchResult[Result]]] = queue.SimpleQueue()
    while True:
        if monitor.poll():
            on_worker_poll(monitor)
        for batch in waiting.admit(len(running), monitor):
            task = partial(_run_batch, work, batch, _batch_seconds(monitor))
            future = client.submit(task, key=once_only_key(label))
            running[future] = batch
            future.add_done_callback(finished.put)
        if not running:
            return
        results: list[tuple[Item, Result | Exception]] = []
        for future in _all_ready(finished):
            try:
                done = _outcome(future)
            except TimeoutError:  # its worker died with the result, and Dask computes it again
                future.add_done_callback(finished.put)
                continue
            batch = running.pop(future)
            if isinstance(done, _BatchResult):
                waiting.note(batch[len(done.results) :], done.seconds / len(done.results), monitor)
                results += zip(batch, done.results, strict=False)
                continue
            if isinstance(done, KilledWorker):
                for item in batch:
                    on_death(item)
                if waiting.suspect(batch):
                    continue
            results += [(item, done) for item in batch]
        if results:
            yield results


def _all_ready(finished: "queue.SimpleQueue[Item]") -> list[Item]:
    """Wait a moment for one. A driver that falls behind then commits many batches at a time."""
    ready: list[Item] = []
    with suppress(queue.Empty):
        ready.append(finished.get(timeout=POLL_SECONDS))
        while len(ready) < _MOST_AT_ONCE:
            ready.append(finished.get_nowait())
    return ready


@dataclass(frozen=True)
class _BatchResult(Generic[Result]):
    """The results of the items of a batch that were done, and the time that they took."""

    results: list[Result | Exception]
    seconds: float


def _batch_seconds(monitor: WorkerMonitor) -> float:
    return max(_BATCH_SECONDS, monitor.threads / _TASKS_A_SECOND)


def _run_batch(
    work: Callable[[Item], Result], batch: list[Item], seconds: float
) -> _BatchResult[Result]:
    """Do a batch on a worker. If its items prove slow, leave the rest to other workers."""
    started, results = time.monotonic(), list[Result | Exception]()
    for item in batch:
        try:
            results.append(work(item))
        except Exception as error:
            results.append(_portable(error))
        if time.monotonic() - started > 2 * seconds:
            break
    return _BatchResult(results, time.monotonic() - started)


def _portable(error: Exception) -> Exception:
    """Replace an error that cannot be unpickled, since it would fail its whole batch."""
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(repr(error))
    return copy


class _WaitingItems(Generic[Item]):
    """The items that wait for a worker.

    Items that were on a worker when it died come last. After each death fewer of them run at a
    time, until the one that is to blame runs alone.
    """

    def __init__(self, items: Iterable[Item], follow_ups: deque[Item] | None, most: int) -> None:
        self._items, self._fresh = iter(items), deque[Item]()
        self._by_deaths = [deque() if follow_ups is None else follow_ups]
        self._by_deaths += [deque() for _ in range(1, MOST_DEATHS)]
        self._deaths = 0  # of all that are running
        self._batch_size, self._most_in_batch = 1.0, most

    def admit(self, running: int, monitor: WorkerMonitor) -> list[list[Item]]:
        """Return the batches to submit now, given how many tasks are running."""
        for deaths in [self._deaths] if running else range(MOST_DEATHS):
            self._deaths = deaths
            most = max(1, (_TASKS_PER_THREAD * monitor.threads, monitor.workers, 1)[deaths])
            batches = (self._next_batch(most) for _ in range(most - running))
            if admitted := list(filter(None, batches)):
                return admitted
        return []

    def _next_batch(self, tasks: int) -> list[Item]:
        """Leave as much for each of so many tasks, so that all workers end at about one time."""
        queued = self._by_deaths[self._deaths]
        if self._deaths:
            return list(islice(_drained(queued), 1))
        size = int(self._batch_size)
        self._fresh += islice(self._items, max(0, 1 + tasks * (size - 1) - len(self._fresh)))
        share = -(-(len(queued) + len(self._fresh)) // tasks)
        return list(islice(chain(_drained(queued), _drained(self._fresh)), min(size, share)))

    def note(self, undone: list[Item], seconds_each: float, monitor: WorkerMonitor) -> None:
        """Take back undone items, and let batches about double in each round of the threads."""
        self._by_deaths[0].extendleft(reversed(undone))
        grown = self._batch_size * (1 + 1 / max(monitor.threads, 1))
        fitting = _batch_seconds(monitor) / max(seconds_each, 1e-6)
        self._batch_size = max(1, min(grown, fitting, self._most_in_batch))

    def suspect(self, batch: list[Item]) -> bool:
        """Queue the items of a worker that died, and return whether they get another try."""
        if has_try := self._deaths + 1 < MOST_DEATHS:
            self._by_deaths[self._deaths + 1] += batch
        return has_try


def _outcome(future: "Future[Result]") -> Result | Exception:
    if future.status == "error":
        error = future.exception()
        return error if isinstance(error, Exception) else RuntimeError(repr(error))
    try:
        result: Result = future.result(_FETCH_SECONDS)
    except KilledWorker as death:
        return death
    return result


def _drained(items: deque[Item]) -> Iterator[Item]:
    while items:
        yield items.popleft()

"""Keep the workers busy with a bounded number of tasks, however many there are in all."""

import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Generic, TypeVar

from distributed import Client, Future, KilledWorker

from ocrpipe.cluster.roll_call import ROLL_SECONDS, RollCall
from ocrpipe.cluster.steward import once_only_key

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEATHS = 3
_TASKS_PER_THREAD = 3  # one running, and the next ones there before it ends
_FETCH_SECONDS = 5


def fan_out(
    client: Client,
    work: Callable[[Item], Result],
    items: Iterable[Item],
    patience: float,
    follow_ups: deque[Item] | None = None,
    on_roll_call: Callable[[RollCall], None] = lambda roll: None,
    on_death: Callable[[Item], None] = lambda item: None,
) -> Iterator[tuple[Item, Result | Exception]]:
    """Each item with its result, or with the exception that it raised, as they finish.

    What the caller adds to `follow_ups` meanwhile goes before the remaining items. The result is
    a `KilledWorker` only for an item that has also killed a worker when nothing else ran.
    """
    roll, line = RollCall(client, patience), _Line(items, follow_ups)
    label = getattr(work, "func", work).__name__
    running: dict[Future[Result], Item] = {}
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    while True:
        if roll.call():
            on_roll_call(roll)
        for item in line.admit(len(running), roll):
            future = client.submit(work, item, key=once_only_key(label))
            running[future] = item
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=ROLL_SECONDS)
        except queue.Empty:
            continue
        try:
            result: Result | Exception = _outcome(future)
        except TimeoutError:  # its worker died with the result, and Dask computes it again
            future.add_done_callback(finished.put)
            continue
        item = running.pop(future)
        if isinstance(result, KilledWorker):
            on_death(item)
            if line.suspect(item):
                continue
        yield item, result


class _Line(Generic[Item]):
    """Items that were on a worker when it died come last, and with ever less company."""

    def __init__(self, items: Iterable[Item], follow_ups: deque[Item] | None) -> None:
        self._fresh = iter(items)
        self._by_deaths = [deque() if follow_ups is None else follow_ups]
        self._by_deaths += [deque() for _ in range(1, MOST_DEATHS)]
        self._deaths = 0  # of all that are running

    def admit(self, running: int, roll: RollCall) -> list[Item]:
        for deaths in [self._deaths] if running else range(MOST_DEATHS):
            self._deaths = deaths
            most = (_TASKS_PER_THREAD * roll.threads, roll.workers, 1)[deaths]
            waiting = chain(_drained(self._by_deaths[deaths]), () if deaths else self._fresh)
            if admitted := list(islice(waiting, max(0, max(most, 1) - running))):
                return admitted
        return []

    def suspect(self, item: Item) -> bool:
        """Returns whether it gets another try."""
        if has_try := self._deaths + 1 < MOST_DEATHS:
            self._by_deaths[self._deaths + 1].append(item)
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

"""Run independent pieces of work on an executor, with the same result as without one."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

Result = TypeVar("Result")

# Enough to keep a cluster busy, while the arguments of later pieces need not exist yet.
_IN_FLIGHT = 32


def run_all(
    work: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[Result]:
    """Yield `work(*each)` for each tuple in `arguments`, in order.

    The calls run on `executor`, or in this thread if that is None.
    """
    if executor is None:
        yield from (work(*each) for each in arguments)
        return
    pending: deque[Future[Result]] = deque()
    for each in arguments:
        pending.append(executor.submit(work, *each))
        if len(pending) >= _IN_FLIGHT:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()

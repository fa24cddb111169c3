"""Jobs name their stages, so that a flow can make a Prefect task of each."""

from collections.abc import Callable
from typing import Protocol, TypeVar

Result = TypeVar("Result")


class Stage(Protocol):
    def __call__(self, name: str, work: Callable[[], Result], /) -> Result: ...


def directly(name: str, work: Callable[[], Result], /) -> Result:
    return work()

"""Get something large, such as a model, to every worker once.

`scatter(broadcast=True)` would miss workers that join later, and lose the value with its holders.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar, cast

from distributed import Client, WorkerPlugin, get_worker

from ocrpipe.cluster.plugins import plug_in

Value = TypeVar("Value")


class _Holder(WorkerPlugin):
    def __init__(self, load: Callable[[], object]) -> None:
        self._load = load

    @cached_property
    def value(self) -> object:
        return self._load()


@dataclass(frozen=True)
class Handle(Generic[Value]):
    """What a task carries in place of the value."""

    plugin: str

    def get(self) -> Value:
        holder = get_worker().plugins[self.plugin]
        assert isinstance(holder, _Holder)
        return cast(Value, holder.value)


def broadcast(client: Client, load: Callable[[], Value]) -> Handle[Value]:
    """`load` travels with whatever it holds. Each worker calls it once, when it needs the value."""
    return Handle(plug_in(client, _Holder(load)))

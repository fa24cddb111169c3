"""Get something large, such as a model, to every worker once.

`scatter(broadcast=True)` would miss workers that join later, and lose the value with its plugins.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar, cast

from distributed import Client, WorkerPlugin, get_worker

from ocrpipe.cluster.plugins import add_worker_plugin

Value = TypeVar("Value")


class _LazyValuePlugin(WorkerPlugin):
    def __init__(self, load: Callable[[], object]) -> None:
        self._load = load

    @cached_property
    def value(self) -> object:
        return self._load()


@dataclass(frozen=True)
class Handle(Generic[Value]):
    """A small reference to a broadcast value, which a task carries in place of the value."""

    plugin: str

    def get(self) -> Value:
        """Return the value. Call this on a worker."""
        plugin = get_worker().plugins[self.plugin]
        assert isinstance(plugin, _LazyValuePlugin)
        return cast(Value, plugin.value)


def broadcast(client: Client, load: Callable[[], Value]) -> Handle[Value]:
    """Send `load` to every worker, each of which calls it once, when it first needs the value."""
    return Handle(add_worker_plugin(client, _LazyValuePlugin(load)))

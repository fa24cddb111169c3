"""The plugins that ocrpipe adds to a cluster. They touch only ocrpipe's own tasks and values."""

import uuid
from typing import Any

from dask.typing import Key
from distributed import Client, Scheduler, SchedulerPlugin, WorkerPlugin

_TRIED_ONCE = "ocrpipe-once-"


class WorkerDeathPlugin(SchedulerPlugin):
    """Fails a task at its worker's first death, and removes the plugins of clients that leave."""

    name, idempotent = "ocrpipe-worker-deaths", True

    def update_graph(self, scheduler: Scheduler, *, tasks: list[Key], **_: Any) -> None:
        """Use up a task's retries, or Dask would let it kill four workers and blame others."""
        for key in tasks:
            if str(key).startswith(_TRIED_ONCE):
                scheduler.tasks[key].suspicious = scheduler.allowed_failures

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        """Unregister a client's worker plugins, which a killed driver cannot do itself."""
        for name in [each for each in scheduler.worker_plugins if each.endswith(f"@{client}")]:
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, name)


def once_only_key(label: str) -> str:
    """Make the key of a task that fails, and is not moved elsewhere, if its worker dies."""
    return f"{_TRIED_ONCE}{label}-{uuid.uuid4().hex}"


def add_worker_plugin(client: Client, plugin: WorkerPlugin) -> str:
    """Give every present and future worker a plugin until the client leaves. Return its name."""
    name = f"ocrpipe-{uuid.uuid4().hex}@{client.id}"
    client.register_plugin(plugin, name=name)
    return name

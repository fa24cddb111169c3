"""What ocrpipe adds to a scheduler. It touches only ocrpipe's own tasks and plugins."""

import uuid
from typing import Any

from dask.typing import Key
from distributed import Client, Scheduler, SchedulerPlugin, WorkerPlugin

_TRIED_ONCE = "ocrpipe-once-"


class WorkerDeathPlugin(SchedulerPlugin):
    name, idempotent = "ocrpipe-steward", True

    def update_graph(self, scheduler: Scheduler, *, tasks: list[Key], **_: Any) -> None:
        """Dask would let a task kill four workers, and blame its neighbours each time."""
        for key in tasks:
            if str(key).startswith(_TRIED_ONCE):
                scheduler.tasks[key].suspicious = scheduler.allowed_failures

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        """A driver that is killed cannot take its models back."""
        for name in [each for each in scheduler.worker_plugins if each.endswith(f"@{client}")]:
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, name)


def once_only_key(label: str) -> str:
    """For a task that fails, and is not moved elsewhere, if its worker dies."""
    return f"{_TRIED_ONCE}{label}-{uuid.uuid4().hex}"


def plug_in(client: Client, plugin: WorkerPlugin) -> str:
    """Each worker, present or future, has it until the client leaves. Returns its name."""
    name = f"ocrpipe-{uuid.uuid4().hex}@{client.id}"
    client.register_plugin(plugin, name=name)
    return name

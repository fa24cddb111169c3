"""The plugins that ocrpipe adds to a cluster. They touch only ocrpipe's own tasks and values."""

import asyncio
import uuid
from contextlib import suppress
from typing import Any

from dask.typing import Key
from distributed import Client, Scheduler, SchedulerPlugin, WorkerPlugin
from distributed.scheduler import WorkerState

from ocrpipe.errors import ClusterError

_OURS, _TRIED_ONCE = "ocrpipe-", "ocrpipe-once-"
_FROZEN_SECONDS, _LOOKS = 40, 20  # without a heartbeat; Dask itself waits five to ten minutes
_REGISTRATIONS = 5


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


class FrozenWorkerPlugin(SchedulerPlugin):
    """Gives the tasks of a worker that has stopped answering to others, and has it restarted."""

    name, idempotent = "ocrpipe-frozen-workers", True

    def __init__(self, seconds: float = _FROZEN_SECONDS) -> None:
        self._seconds = seconds
        self._silences: dict[str, tuple[float, int]] = {}  # the last heartbeat, and looks since
        self._moved: set[Key] = set()

    async def start(self, scheduler: Scheduler) -> None:
        self._watching = asyncio.create_task(self._watch(scheduler))

    async def before_close(self) -> None:
        self._watching.cancel()

    async def _watch(self, scheduler: Scheduler) -> None:
        # Looks are counted, not seconds, or a scheduler that was itself paused would drop them all.
        while True:
            await asyncio.sleep(self._seconds / _LOOKS)
            before, self._silences = self._silences, {}
            for worker in list(scheduler.workers.values()):
                heartbeat, looks = before.get(worker.address, (0, 0))
                looks = looks + 1 if heartbeat == worker.last_seen else 0
                self._silences[worker.address] = worker.last_seen, looks
                if looks >= _LOOKS and _holds_us_up(scheduler, worker):
                    scheduler.loop.add_callback(self._replace, scheduler, worker)

    async def _replace(self, scheduler: Scheduler, worker: WorkerState) -> None:
        """Move the worker's tasks at once. One that has frozen a worker before fails instead."""
        keys = {task.key for task in worker.processing}
        is_blameless = not keys & self._moved
        self._moved = {key for key in self._moved if key in scheduler.tasks} | keys
        await scheduler.remove_worker(worker.address, stimulus_id=self.name, expected=is_blameless)
        if worker.nanny:
            with suppress(OSError):  # the whole machine may be frozen
                await scheduler.rpc(worker.nanny).kill(reason=self.name)


def _holds_us_up(scheduler: Scheduler, worker: WorkerState) -> bool:
    """Tell whether a job waits for the worker. One that runs others' tasks is left alone."""
    if any(str(task.key).startswith(_OURS) for task in (*worker.processing, *worker.has_what)):
        return True
    return not worker.processing and any(n.startswith(_OURS) for n in scheduler.worker_plugins)


def once_only_key(label: str) -> str:
    """Make the key of a task that fails, and is not moved elsewhere, if its worker dies."""
    return f"{_TRIED_ONCE}{label}-{uuid.uuid4().hex}"


def add_worker_plugin(client: Client, plugin: WorkerPlugin) -> str:
    """Give every present and future worker a plugin until the client leaves. Return its name."""
    name = f"{_OURS}{uuid.uuid4().hex}@{client.id}"
    for _ in range(_REGISTRATIONS):
        try:
            client.register_plugin(plugin, name=name)
        except OSError:  # the scheduler passes on the error of a worker that dies meanwhile
            if client.status != "running":
                raise
        else:
            return name
    raise ClusterError(
        "workers keep dying or do not answer, before any work has begun. See their logs, and rerun."
    )

"""Workers that die or freeze at a bad moment."""

import os
import signal
from pathlib import Path

import psutil
import pytest
from distributed import Client, KilledWorker, WorkerPlugin

from ocrpipe.cluster.connect import local_cluster
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.plugins import (
    FrozenWorkerPlugin,
    WorkerDeathPlugin,
    add_worker_plugin,
    once_only_key,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as joined:
        joined.register_plugin(WorkerDeathPlugin())
        joined.register_plugin(FrozenWorkerPlugin(seconds=4))
        yield joined


def test_a_frozen_workers_items_go_to_others_and_it_is_replaced(client, tmp_path):
    def work(number):
        if number == 0 and not (note := Path(tmp_path, "frozen")).exists():
            note.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGSTOP)
        return -number

    assert dict(fan_out(client, work, range(8), 60)) == {number: -number for number in range(8)}
    client.wait_for_workers(2, timeout=120)
    assert not psutil.pid_exists(int((tmp_path / "frozen").read_text()))
    # Dask's own limit would have moved them too, after five minutes.
    events = [event for _, event in client.get_events("all") if event["action"] == "remove-worker"]
    assert events[0]["stimulus_id"] == FrozenWorkerPlugin.name


def test_a_task_that_freezes_a_second_worker_fails(client):
    future = client.submit(lambda: os.kill(os.getpid(), signal.SIGSTOP), key=once_only_key("stop"))
    assert isinstance(future.exception(120), KilledWorker)


def test_a_worker_may_die_while_a_plugin_is_registered(client, tmp_path):
    class FatalOnce(WorkerPlugin):
        def setup(self, worker):
            try:
                (tmp_path / "died").touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(1)

    client.wait_for_workers(2, timeout=120)
    name = add_worker_plugin(client, FatalOnce())
    client.wait_for_workers(2, timeout=120)
    assert (tmp_path / "died").exists()
    assert list(client.run(lambda dask_worker: name in dask_worker.plugins).values()) == [True] * 2

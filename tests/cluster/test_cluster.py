import os
import sys
import time
from collections import Counter
from itertools import chain

import psutil
import pytest
from distributed import Client, get_worker
from threadpoolctl import threadpool_info

from ocrpipe.cluster.broadcast import broadcast
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.executor import executor_of
from ocrpipe.cluster.fan_out import MOST_IN_BATCH, fan_out, fan_out_batches
from ocrpipe.errors import ClusterError
from ocrpipe.recognize.model_file import ModelFile


def test_workers_load_the_model_once_even_if_they_join_late(model_path, model, monkeypatch):
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(variable, "2")
    with connect(ClusterChoice(workers=1)) as client:
        handle = broadcast(client, lambda: ModelFile.open(model_path).model)
        client.cluster.scale(2)
        client.wait_for_workers(2, timeout=120)

        def look():
            threads = {
                pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
            }
            return (
                os.getpid(),
                id(handle.get()),
                handle.get().units,
                threads,
                "prefect" in sys.modules,
            )

        looks = [
            client.submit(look, workers=[worker], pure=False).result()
            for worker in [*client.nthreads()] * 2
        ]
    assert looks[:2] == looks[2:]
    assert looks[0][0] != looks[1][0]
    assert [each[2:] for each in looks[:2]] == [(model.units, {1}, False)] * 2


def test_a_local_cluster_listens_only_on_loopback(scheduler):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [socket for member in family for socket in member.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_fan_out_bounds_its_tasks_and_returns_failures(scheduler):
    taken = []
    items = (taken.append(number) or number for number in range(40))
    with Client(scheduler) as client:
        results = fan_out(client, lambda number: 1 / number, items, 60)
        first = next(results)
        assert len(taken) <= 6
        outcomes = dict([first, *results])
    assert isinstance(outcomes.pop(0), ZeroDivisionError)
    assert outcomes == {number: 1 / number for number in range(1, 40)}


def test_quick_items_share_tasks_and_slow_ones_among_them_are_handed_back(scheduler, monkeypatch):
    monkeypatch.setattr("ocrpipe.cluster.fan_out._BATCH_SECONDS", 0.5)

    def work(number):
        time.sleep(1.1 * (number in (300, 301)))
        return 1 / (number - 200)

    with Client(scheduler) as client:
        batches = [dict(each) for each in fan_out_batches(client, work, range(400), 60)]
    assert len(batches) < 200
    assert sorted(number for batch in batches for number in batch) == list(range(400))
    assert not any(300 in batch and 301 in batch for batch in batches)
    outcomes = {number: result for batch in batches for number, result in batch.items()}
    assert isinstance(outcomes.pop(200), ZeroDivisionError)
    assert all(result == 1 / (number - 200) for number, result in outcomes.items())


def test_batches_shrink_towards_the_end_so_that_no_worker_is_left_with_a_long_one(scheduler):
    with Client(scheduler) as client:
        batches = fan_out_batches(
            client, lambda _: get_worker().get_current_task(), range(1000), 60
        )
        task_of = dict(chain.from_iterable(batches))
    sizes = Counter(task_of.values())
    assert max(sizes.values()) == MOST_IN_BATCH
    assert [sizes[task_of[number]] for number in (997, 998, 999)] == [1, 1, 1]


def test_batches_are_longer_on_a_large_cluster(monkeypatch):
    monkeypatch.setattr("ocrpipe.cluster.fan_out._BATCH_SECONDS", 0.5)  # too short for two items
    address = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=60, processes=False, **address) as client:
        batches = list(fan_out_batches(client, lambda _: time.sleep(0.3), range(900), 60))
    assert sorted(number for batch in batches for number, _ in batch) == list(range(900))
    assert max(map(len, batches)) >= 3


def test_work_gives_up_when_no_worker_is_left():
    with Client(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        with pytest.raises(ClusterError, match="no worker"):
            list(fan_out(client, abs, [1], 1))
        with pytest.raises(ClusterError, match="no worker"), executor_of(client, 1) as executor:
            executor.submit(abs, 1).result()


def test_a_model_leaves_the_workers_with_its_client(scheduler):
    with connect(ClusterChoice(scheduler=scheduler)) as client:
        plugin = broadcast(client, list).plugin
    with Client(scheduler) as client:
        for _ in range(100):
            if not any(client.run(lambda dask_worker: plugin in dask_worker.plugins).values()):
                return
            time.sleep(0.1)
    pytest.fail("the workers still hold it")

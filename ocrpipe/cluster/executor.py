"""A Dask cluster as a `concurrent.futures.Executor`, so that training need not import Dask."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

import dask
from distributed import Client

from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.worker_monitor import POLL_SECONDS, WorkerMonitor
from ocrpipe.errors import ClusterError

_LARGE_TASK = "distributed.admin.large-graph-warning-threshold"


@contextmanager
def open_executor(choice: ClusterChoice) -> Iterator[Executor]:
    """Start or join a cluster, and yield an executor that runs on it."""
    with connect(choice) as client, executor_of(client, choice.wait) as executor:
        yield executor


@contextmanager
def executor_of(client: Client, patience: float) -> Iterator[Executor]:
    """Yield an executor whose futures are cancelled if the cluster is lost, and do not hang."""
    executor, monitor = client.get_executor(pure=False), WorkerMonitor(client, patience)
    over, losses = threading.Event(), []

    def watch() -> None:
        try:
            while not over.wait(POLL_SECONDS):
                monitor.poll()
        except ClusterError as error:
            losses.append(error)
            with suppress(Exception):  # a client that has lost its scheduler cancels them itself
                executor.shutdown(wait=False)

    threading.Thread(target=watch, daemon=True).start()
    try:
        # Training's tasks carry their own lines, which are large and are sent only once.
        with dask.config.set({_LARGE_TASK: "2 GB"}):
            yield executor
    except BaseException as error:
        if losses and not isinstance(error, KeyboardInterrupt):
            raise losses[0] from error
        raise
    finally:
        over.set()

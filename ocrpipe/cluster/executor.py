"""A cluster as an `Executor`, for training."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

import dask
from distributed import Client

from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.worker_monitor import ROLL_SECONDS, WorkerMonitor
from ocrpipe.errors import ClusterError

_LARGE_TASK = "distributed.admin.large-graph-warning-threshold"


@contextmanager
def open_executor(choice: ClusterChoice) -> Iterator[Executor]:
    with connect(choice) as client, executor_of(client, choice.wait) as executor:
        yield executor


@contextmanager
def executor_of(client: Client, patience: float) -> Iterator[Executor]:
    """Its futures are cancelled if the cluster is lost, since they would wait forever."""
    executor, roll = client.get_executor(pure=False), WorkerMonitor(client, patience)
    over, losses = threading.Event(), []

    def watch() -> None:
        try:
            while not over.wait(ROLL_SECONDS):
                roll.call()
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

"""Start a local Dask cluster, or join an existing one, with one thread of arithmetic a worker."""

import logging
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Worker, WorkerPlugin
from threadpoolctl import threadpool_limits

from ocrpipe.errors import ClusterError
from ocrpipe.interrupts import start_sheltered

WORKER_PATIENCE = 120  # seconds without any worker before giving up; Dask would wait forever
_CONNECT_SECONDS = 10
_LARGE_TASK = "distributed.admin.large-graph-warning-threshold"


@dataclass(frozen=True)
class ClusterChoice:
    """The address of a running scheduler, or else how many local workers: by default one a core."""

    workers: int | None = None
    scheduler: str | None = None


class _OneThread(WorkerPlugin):
    """Dask asks for this too, but settings inherited from a shell override Dask's."""

    def setup(self, worker: Worker) -> None:
        import cv2
        import scipy.linalg  # noqa: F401  # it has a BLAS of its own, which must be loaded by now

        cv2.setNumThreads(1)
        threadpool_limits(1)


@contextmanager
def connect(choice: ClusterChoice, most_workers: int | None = None) -> Iterator[Client]:
    """A client with at least one worker. A cluster that was started here is stopped on leaving."""
    with ExitStack() as stack:
        if choice.scheduler:
            client = stack.enter_context(_join(choice.scheduler))
        else:
            workers = choice.workers or CPU_COUNT
            cluster = stack.enter_context(_start(min(workers, most_workers or workers)))
            client = stack.enter_context(Client(cluster, set_as_default=False))
        stack.enter_context(plugged_in(client, _OneThread()))
        try:
            client.wait_for_workers(1, timeout=WORKER_PATIENCE)
        except TimeoutError as error:
            raise no_workers_error(client) from error
        yield client


@contextmanager
def open_executor(choice: ClusterChoice) -> Iterator[Executor]:
    with connect(choice) as client, executor_of(client) as executor:
        yield executor


@contextmanager
def executor_of(client: Client) -> Iterator[Executor]:
    # Training's tasks carry their own lines, which are large and are sent only once.
    with dask.config.set({_LARGE_TASK: "2 GB"}):
        yield client.get_executor(pure=False)


@contextmanager
def plugged_in(client: Client, plugin: WorkerPlugin) -> Iterator[str]:
    """The scheduler hands the plugin once to each worker, present or future. Yields its name."""
    name = f"ocrpipe-{uuid.uuid4().hex}"
    try:
        client.register_plugin(plugin, name=name)
    except ImportError as error:
        raise ClusterError(
            f"{_address(client)}: the cluster lacks {error.name}. Install ocrpipe on the "
            "scheduler and on every worker."
        ) from error
    try:
        yield name
    finally:
        with suppress(Exception):  # a cluster that has gone needs no tidying
            client.unregister_worker_plugin(name)


def no_workers_error(client: Client) -> ClusterError:
    address = _address(client)
    return ClusterError(
        f"{address}: no worker for {WORKER_PATIENCE} seconds. Start one with `dask worker "
        f"{address}` and rerun; finished pages are kept."
    )


def _address(client: Client) -> str:
    return str(client.scheduler.address) if client.scheduler else "the Dask cluster"


def _join(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ClusterError(
            f"{address}: no Dask scheduler answers there. Check --scheduler (such as "
            "tcp://127.0.0.1:8786), or leave it out to use this machine."
        ) from error


@contextmanager
def _start(workers: int) -> Iterator[LocalCluster]:
    settings = {
        # Sampling every thread's stack a hundred times a second costs more than it tells.
        "distributed.worker.profile.enabled": False,
        # Dask's default has malloc return every freed array to the system, which is slow.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 64 * 2**20,
        "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    }
    start = partial(
        LocalCluster,
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        # Without these, the status pages would listen on every interface.
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    )
    with dask.config.set(settings), start_sheltered(start) as cluster:
        yield cluster

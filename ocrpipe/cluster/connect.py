"""Start a local Dask cluster, or join an existing one, with one thread of arithmetic a worker."""

import asyncio
import logging
import os
import ssl
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security, Worker, WorkerPlugin
from distributed.comm.core import connect as open_connection
from threadpoolctl import threadpool_limits

from ocrpipe.cluster.choice import ClusterChoice, ClusterOfClient
from ocrpipe.cluster.plugins import FrozenWorkerPlugin, WorkerDeathPlugin, add_worker_plugin
from ocrpipe.cluster.worker_checks import check_versions, process_identity
from ocrpipe.cluster.worker_monitor import WorkerMonitor, loss_explained
from ocrpipe.errors import ClusterError
from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.signals import start_without_sigint
from ocrpipe.runtime.sockets import LOOPBACK

_CONNECT_SECONDS = 10


class _OneThreadPlugin(WorkerPlugin):
    """Limits a worker to one thread of arithmetic, whatever settings it inherited from a shell."""

    def __init__(self) -> None:
        self._driver = process_identity()

    def setup(self, worker: Worker) -> None:
        if process_identity() == self._driver:  # these settings would outlast the job
            return
        collect_garbage_seldom()
        import cv2

        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for SciPy's own BLAS, which may be loaded later
        cv2.setNumThreads(1)
        threadpool_limits(1)


@contextmanager
def connect(choice: ClusterChoice, most_workers: int | None = None) -> Iterator[Client]:
    """Yield a client with at least one worker. A cluster started here is stopped on leaving."""
    with ExitStack() as stack:
        if choice.scheduler:
            client = stack.enter_context(join(choice))
        else:
            workers = choice.workers or CPU_COUNT
            cluster = stack.enter_context(local_cluster(min(workers, most_workers or workers)))
            client = stack.enter_context(Client(cluster, set_as_default=False))
        stack.enter_context(loss_explained(client))
        WorkerMonitor(client, choice.wait).wait_for_a_worker()
        if choice.scheduler:
            check_versions(client)
        client.register_plugin(WorkerDeathPlugin())
        client.register_plugin(FrozenWorkerPlugin())
        add_worker_plugin(client, _OneThreadPlugin())
        yield client


def join(choice: ClusterChoice) -> Client:
    """Connect to a running scheduler, or raise `ClusterError` with the likely cause."""
    address, security = str(choice.scheduler), _security(choice)
    address = f"tls://{address}" if security and "://" not in address else address
    # What goes wrong is reported once, as an error, and not also by Dask as a traceback.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        with ThreadPoolExecutor(1) as aside:  # this thread may have an event loop of its own
            aside.submit(asyncio.run, _check_reachable(address, security or Security())).result()
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        if address.startswith("tls://") or choice.tls_cert:
            raise ClusterError(
                f"{address}: no Dask scheduler there accepts this connection ({error}). Check the "
                "address, --tls-ca-file, --tls-cert and --tls-key."
            ) from error
        raise ClusterError(
            f"{address}: no Dask scheduler answers there. Check --scheduler (such as "
            "tcp://127.0.0.1:8786, or tls://), or leave it out to use this machine."
        ) from error


async def _check_reachable(address: str, security: Security) -> None:
    """Try a bare connection first, since a client that fails to connect can hang for 20 seconds."""
    connection = await open_connection(
        address, _CONNECT_SECONDS, **security.get_connection_args("client")
    )
    await connection.close()


def _security(choice: ClusterChoice) -> Security | None:
    """Return the TLS settings, or None to leave them to Dask's own configuration."""
    if isinstance(choice, ClusterOfClient):
        return choice.security
    if not choice.tls_cert:
        return None
    files = {
        "tls_ca_file": choice.tls_ca_file,
        "tls_client_cert": choice.tls_cert,
        "tls_client_key": choice.tls_key,
    }
    security = Security(require_encryption=True, **files)
    try:
        security.get_connection_args("client")
    except (OSError, ssl.SSLError) as error:
        raise ClusterError(
            f"{choice.tls_cert}: the TLS files cannot be used ({error}). Check --tls-ca-file, "
            "--tls-cert and --tls-key."
        ) from error
    return security


@contextmanager
def local_cluster(workers: int | None, *, has_dashboard: bool = False) -> Iterator[LocalCluster]:
    """Start single-threaded workers on this machine, which listen only on loopback."""
    settings = {
        # Sampling every thread's stack a hundred times a second costs more than it tells.
        "distributed.worker.profile.enabled": False,
        # Nor need idle event loops wake fifty times a second, on cores that workers are using.
        "distributed.admin.tick.interval": "500ms",
        "distributed.admin.system-monitor.interval": "2s",
        "distributed.worker.memory.monitor-interval": "500ms",
        # Dask gives up for good a worker that takes 15 s to restart, as on a busy machine it can.
        "distributed.deploy.lost-worker-timeout": "1h",
        # Dask's default has malloc return every freed array to the system, which is slow.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 64 * 2**20,
        "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    }
    start = partial(
        LocalCluster,
        n_workers=workers or CPU_COUNT,
        threads_per_worker=1,
        host=LOOPBACK,
        # Without an address, the status pages would listen on every interface.
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": has_dashboard},
        silence_logs=logging.CRITICAL,
    )
    with dask.config.set(settings), start_without_sigint(start) as cluster:
        yield cluster

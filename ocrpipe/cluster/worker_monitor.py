"""Notice that a cluster has lost its scheduler, or all its workers."""

import time
from collections.abc import Iterator
from concurrent.futures import CancelledError as FutureCancelled
from contextlib import contextmanager
from typing import Any

from distributed import CancelledError, Client, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm.core import CommClosedError

from ocrpipe.errors import ClusterError
from ocrpipe.runtime.messages import say

POLL_SECONDS = 1.0
_ANSWER_SECONDS = 60
_WORKERS_LISTED = 64
_LOST = "the Dask scheduler was lost. Restart it and rerun; finished work is kept."


class WorkerMonitor:
    """Asks the scheduler for its workers, and gives up after `patience` seconds without any."""

    def __init__(self, client: Client, patience: float) -> None:
        self._client, self._patience = client, patience
        self._address = client.scheduler.address if client.scheduler else "the Dask cluster"
        self._polled, self._last_seen = -float("inf"), time.monotonic()
        self._has_warned = False
        self.workers = self.threads = 0
        self.listed: dict[str, dict[str, Any]] = {}  # the first workers, as Dask describes them

    def poll(self) -> bool:
        """Update the counts of workers, at most once a second. Return whether they were updated."""
        if (now := time.monotonic()) - self._polled < POLL_SECONDS:
            return False
        about, self._polled = self._ask(), now
        self.workers, self.threads = about["n_workers"], about["total_threads"]
        self.listed = about["workers"]
        if self.workers:
            self._last_seen, self._has_warned = now, False
        elif now - self._last_seen > self._patience:
            raise ClusterError(
                f"{self._address}: no worker for {self._patience:g} seconds. Start one with `dask "
                f"worker {self._address}`, or raise --wait, and rerun; finished work is kept."
            )
        elif not self._has_warned:
            self._has_warned = True
            say(f"{self._address} has no workers. Waiting up to {self._patience:g} seconds.")
        return True

    def wait_for_a_worker(self) -> None:
        self.poll()
        while not self.workers:
            time.sleep(POLL_SECONDS)
            self.poll()

    def _ask(self) -> dict[str, Any]:
        client = self._client
        if client.status != "running" or not client.scheduler:
            raise ClusterError(_LOST)
        try:
            ask = client.scheduler.identity
            return dict(
                client.sync(ask, n_workers=_WORKERS_LISTED, callback_timeout=_ANSWER_SECONDS)
            )
        except (OSError, RuntimeError) as error:
            raise ClusterError(_LOST) from error


@contextmanager
def loss_explained(client: Client) -> Iterator[None]:
    """Turn the many errors by which Dask reports a lost cluster into `ClusterError`."""
    try:
        yield
    except KilledWorker as error:
        raise ClusterError(
            f"workers keep dying, the last at {error.last_worker.address}. Give them more memory, "
            "and rerun."
        ) from error
    except (CancelledError, FutureCancelled, ClosedClientError, CommClosedError) as error:
        raise ClusterError(_LOST) from error
    except (OSError, RuntimeError, AttributeError) as error:  # from a client that is reconnecting
        if client.status == "running":
            raise
        raise ClusterError(_LOST) from error

"""Make sure that there is a Prefect server to record a run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
from prefect.client.orchestration import get_client

from ocrpipe.errors import ClusterError
from ocrpipe.interrupts import start_sheltered


@contextmanager
def server_reached() -> Iterator[None]:
    """Use the server at `PREFECT_API_URL`, or start a temporary one that ends with this process."""
    try:
        start_sheltered(_greet)
    except Exception as error:  # from httpx, or from the server's start
        if url := os.environ.get("PREFECT_API_URL"):
            where = url.replace(f"{urlsplit(url).netloc.rpartition('@')[0]}@", "")  # no password
            raise ClusterError(
                f"{where}: no Prefect server answers there. Check PREFECT_API_URL, unset it, or "
                "use --no-prefect."
            ) from error
        raise ClusterError(
            f"Prefect did not start. Delete {os.environ['PREFECT_HOME']}, or use --no-prefect."
        ) from error
    try:
        yield
    except httpx.HTTPError as error:
        raise ClusterError(
            "the Prefect server failed during the run. Rerun, with --no-prefect if it stays "
            "down; finished work is kept."
        ) from error


def _greet() -> None:
    with get_client(sync_client=True) as client:
        client.hello().raise_for_status()

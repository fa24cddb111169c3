"""Make sure that there is a Prefect server to record a run."""

import os
from urllib.parse import urlsplit

from prefect.client.orchestration import get_client

from ocrpipe.errors import ClusterError


def reach_server() -> None:
    """Ask the server at `PREFECT_API_URL`, or start a temporary one that ends with this process."""
    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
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

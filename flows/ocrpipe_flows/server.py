"""Make sure that there is a Prefect server to record a run."""

import atexit
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from ocrpipe.errors import ClusterError
from ocrpipe.runtime.cache import cache_folder
from ocrpipe.runtime.child_process import ChildProcess
from ocrpipe.runtime.sockets import listen_on_loopback, url_of
from ocrpipe_flows.environment import prefect_environment

_START_SECONDS = 300


class LocalServer:
    """A Prefect server in a child process. It keeps its port, so that it can be restarted."""

    def __init__(self, home: Path, listener: socket.socket, *, is_lasting: bool) -> None:
        self._home, self._listener, self._is_lasting = home, listener, is_lasting
        self.url = url_of(listener)
        self.api_url = f"{self.url}/api"
        self.start()

    def start(self) -> None:
        settings = {
            "PREFECT_API_URL": self.api_url,
            "PREFECT_SERVER_UI_API_URL": self.api_url,
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._home / "ui"),
            # By default, any web page that the user opens could start runs.
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.url,
            "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
            "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": "P30D",
        }
        self.process = ChildProcess(
            "ocrpipe_flows.server_process:run_server",
            self._listener,
            self._home,
            self._is_lasting,
            environment=prefect_environment(self._home) | settings,
            log=self._home / "server.log",
        )

    def wait_until_ready(self) -> None:
        for _ in range(_START_SECONDS):
            try:
                httpx.get(f"{self.api_url}/health", timeout=1, trust_env=False)
            except httpx.TransportError:
                self.process.wait(0.1)
                if self.process.exit_status is not None:
                    break
            else:
                return
        raise ClusterError(
            f"Prefect did not start; {self._home / 'server.log'} says why. Check the disk's space, "
            f"or delete {self._home}."
        )

    def stop(self) -> None:
        self.process.stop()
        self._listener.close()


@contextmanager
def server_reached() -> Iterator[None]:
    """Use the server at `PREFECT_API_URL`, or start a temporary one that ends with this process."""
    home, own = cache_folder("prefect"), None
    os.environ.update(prefect_environment(home))
    if not os.environ.get("PREFECT_API_URL"):
        own = LocalServer(home, listen_on_loopback(), is_lasting=False)
        atexit.register(own.stop)  # before Prefect's own handlers, which then run first
        os.environ["PREFECT_API_URL"] = own.api_url
    check_server(own)
    try:
        yield
    except httpx.HTTPError as error:
        raise ClusterError(
            "the Prefect server failed during the run. Rerun, with --no-prefect if it stays "
            "down; finished work is kept."
        ) from error


def check_server(own: LocalServer | None = None) -> None:
    """Raise `ClusterError` unless a Prefect server answers, after waiting for ocrpipe's own."""
    from prefect.client.orchestration import get_client  # slow, so a server starts meanwhile

    if own:
        own.wait_until_ready()
    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:  # from httpx, or from Prefect's check of its version
        raise ClusterError(
            f"{without_password(os.environ['PREFECT_API_URL'])}: no Prefect server answers there. "
            "Check PREFECT_API_URL, or unset it to have one started."
        ) from error


def without_password(url: str) -> str:
    return url.replace(f"{urlsplit(url).netloc.rpartition('@')[0]}@", "")

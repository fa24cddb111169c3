"""Make sure that there is a Prefect server to record a run."""

import atexit
import os
import socket
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from ocrpipe.errors import ClusterError
from ocrpipe.runtime.cache import cache_folder, local_cache_folder
from ocrpipe.runtime.child_process import ChildProcess
from ocrpipe.runtime.sockets import listen_on_loopback, url_of
from ocrpipe_flows.environment import (
    import_prefect,
    leave_users_settings,
    prefect_environment,
    proxy_exemption,
)

_START_SECONDS = 300
_LEASES_IN_FILES = "prefect.server.concurrency.lease_storage.filesystem"
_RETRIES = 3  # of a request; with Prefect's five, a lost server holds a command for minutes


class LocalServer:
    """A Prefect server in a child process. A lasting one keeps its port, to be restarted."""

    def __init__(self, home: Path, listener: socket.socket, *, is_lasting: bool) -> None:
        self._home, self._listener, self._is_lasting = home, listener, is_lasting
        self.url = url_of(listener)
        self.api_url = f"{self.url}/api"
        leave_users_settings()
        self.start()
        if not is_lasting:  # or if it died, requests would wait on the open port and not fail
            listener.close()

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
            # In memory, a restart would lose the lease of the run that is under way.
            "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": _LEASES_IN_FILES,
        }
        self.process = ChildProcess(
            "ocrpipe_flows.server_process:run_server",
            self._listener,
            self._home,
            self._is_lasting,
            environment=prefect_environment(self._home) | proxy_exemption(self.url) | settings,
            log=self._home / "server.log",
            folder=self._home,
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


def reach_server() -> None:
    """Use the server at `PREFECT_API_URL`, or start a temporary one that ends with this process."""
    own = None
    if os.environ.get("PREFECT_API_URL"):
        home = cache_folder("prefect").absolute()
    else:
        home = local_cache_folder("prefect")
        own = LocalServer(home, listen_on_loopback(), is_lasting=False)
        atexit.register(own.stop)  # before Prefect's own handlers, which then run first
        os.environ["PREFECT_API_URL"] = own.api_url
    os.environ.update(prefect_environment(home) | proxy_exemption(os.environ["PREFECT_API_URL"]))
    os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", str(_RETRIES))
    import_prefect()  # slow, so a server starts meanwhile
    if own:
        own.wait_until_ready()
    check_server()


def check_server() -> None:
    """Raise `ClusterError` unless a Prefect server answers."""
    from prefect.client.orchestration import get_client  # not before its environment is set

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

"""What `ocrpipe serve` keeps running: a Prefect server, a Dask cluster, and the deployments.

Prefect is imported only by the child processes, each of which is started again if it dies.
"""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from filelock import FileLock, Timeout

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.service_status import ServiceStatus
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import join, local_cluster
from ocrpipe.errors import BusyError, ClusterError
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.runtime.cache import cache_folder, local_cache_folder
from ocrpipe.runtime.child_process import ChildProcess
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.sockets import listen_on_loopback
from ocrpipe_flows.environment import password_environment, prefect_environment, proxy_exemption
from ocrpipe_flows.parameters import parameter_values
from ocrpipe_flows.schedule import Schedule
from ocrpipe_flows.server import LocalServer, without_password

_PREFECT_PORT = 4200
_RESTART_SECONDS = 5


class Service:
    """A context in which an ingest runs on a schedule. It stops all that it started."""

    def __init__(self, archive: Archive, ingest: IngestOptions, schedule: Schedule) -> None:
        self._archive, self._parameters = archive, parameter_values(ingest)
        self._schedule, self._home = schedule, cache_folder("serve", archive.key).absolute()
        self.cluster, self.addresses = ingest.cluster, dict[str, str]()
        self.environment = password_environment(ingest.password)
        self._server: LocalServer | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._lock_archive(stack)
            self._find_server(stack)
            self._find_cluster(stack)
            if self._server:
                self._server.wait_until_ready()
            ServiceStatus.clear(self._archive)
            stack.callback(ServiceStatus.clear, self._archive)
            self._start_runner()
            stack.callback(lambda: self._runner.stop())
            self._wait_for_deployments()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def keep_running(self) -> None:
        while True:
            self._runner.wait(1)
            server = self._server
            if server and server.process.exit_status is not None:
                say("The Prefect server has stopped. Starting it again; runs go on meanwhile.")
                server.process.stop()
                server.start()
                server.wait_until_ready()
            elif self._runner.exit_status is not None:
                say("The deployments' process has stopped. Starting it again.")
                self._runner.stop()
                time.sleep(_RESTART_SECONDS)
                self._start_runner()

    def _lock_archive(self, stack: ExitStack) -> None:
        try:
            stack.enter_context(FileLock(self._home / "serve.lock").acquire(1))
        except Timeout as error:
            raise BusyError(
                f"{self._archive.root}: another `ocrpipe serve` is running for this archive. Stop "
                "that one first."
            ) from error

    def _find_server(self, stack: ExitStack) -> None:
        if not (url := os.environ.get("PREFECT_API_URL")):
            self._home = local_cache_folder("serve", self._archive.key)
            listener = listen_on_loopback(_PREFECT_PORT)
            self._server = LocalServer(self._home, listener, is_lasting=True)
            stack.callback(self._server.stop)
            url = self._server.api_url
        self.environment |= prefect_environment(self._home) | proxy_exemption(url)
        self.environment["PREFECT_API_URL"] = url
        shown = os.environ.get("PREFECT_UI_URL") or url.rstrip("/").removesuffix("/api")
        self.addresses["Prefect"] = without_password(shown)

    def _find_cluster(self, stack: ExitStack) -> None:
        if self.cluster.scheduler:
            with join(self.cluster) as client:
                self.addresses["Dask"] = client.dashboard_link
        else:
            own = stack.enter_context(local_cluster(self.cluster.workers, has_dashboard=True))
            self.cluster = ClusterChoice(scheduler=own.scheduler_address, wait=self.cluster.wait)
            self.addresses["Dask"] = own.dashboard_link
        self.addresses["Scheduler"] = str(self.cluster.scheduler)

    def _start_runner(self) -> None:
        self._runner = ChildProcess(
            "ocrpipe_flows.runner_process:run_deployments",
            self._archive,
            self._parameters,
            self._schedule,
            self.cluster,
            self.addresses,
            environment=self.environment,
            folder=self._home if self._server else None,
        )
        self._schedule = replace(self._schedule, retry_failed=False)

    def _wait_for_deployments(self) -> None:
        while not ServiceStatus.read(self._archive):
            self._runner.wait(0.2)
            if self._runner.exit_status is not None:
                raise ClusterError("the deployments could not be registered, as said above.")

"""Real servers on loopback, for tests to start and to kill."""

import os
import shutil
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

BIN = Path(sys.executable).parent
TOOLS = BIN.parent / "tools" / "bin"  # where .ci/run puts the programs from conda-forge
DEPLOY = Path(__file__).parents[2] / "deploy"


def require(condition, what, in_ci=True):
    if not condition:
        (pytest.fail if in_ci and os.environ.get("CI") else pytest.skip)(f"this test needs {what}")


def program(name):
    require(found := shutil.which(name, path=f"{BIN}:{os.environ['PATH']}:{TOOLS}"), name)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=200, pause=0.2):
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError, ConnectionError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(pause)


def is_listening(port):
    socket.create_connection(("127.0.0.1", port), 1).close()
    return True


class Processes:
    def __init__(self, folder):
        self._folder, self._started = folder, []

    def start(self, *command, env=None, **options):
        log = self._folder / f"{len(self._started)}-{Path(str(command[0])).name}.log"
        with log.open("wb") as output:
            process = psutil.Popen(
                [str(part) for part in command],
                stdout=output,
                stderr=output,
                env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"} | (env or {}),
                start_new_session=True,
                **options,
            )
        process.log = log
        self._started.append(process)
        return process

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def kill_all(self):
        for process in reversed(self._started):
            self.kill(process)

    def minio(self, folder):
        """The environment that leads to a new, empty server."""
        user, password, address = "tester", "test-password", f"127.0.0.1:{free_port()}"
        self.start(
            *(program("minio"), "server", folder / "data", "--certs-dir", folder / "certs"),
            *("--address", address, "--quiet"),
            env={"MINIO_ROOT_USER": user, "MINIO_ROOT_PASSWORD": password}
            | {"MINIO_BROWSER": "off", "MINIO_UPDATE": "off"},
        )
        eventually(lambda: httpx.get(f"http://{address}/minio/health/cluster").is_success)
        return {
            "AWS_ENDPOINT_URL": f"http://{address}",
            "AWS_ACCESS_KEY_ID": user,
            "AWS_SECRET_ACCESS_KEY": password,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def prefect(self, home, port):
        settings = {
            "PREFECT_HOME": str(home),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_UI_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        command = (BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port)
        server = self.start(*command, env=settings)
        eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/api/health").is_success)
        return server


class Cluster:
    """`dask scheduler`, and `dask worker`s, each started by itself."""

    def __init__(self, processes, certificates=None):
        self._processes, self.tls, self._workers = processes, [], 0
        port, protocol = free_port(), "tls" if certificates else "tcp"
        if certificates:
            self.tls += ["--tls-ca-file", certificates / "ca.pem"]
            self.tls += ["--tls-cert", certificates / "cert.pem"]
            self.tls += ["--tls-key", certificates / "key.pem"]
        self.address = f"{protocol}://127.0.0.1:{port}"
        self.options = ["--scheduler", self.address, *self.tls]
        self.scheduler = processes.start(
            *(BIN / "dask", "scheduler", "--host", "127.0.0.1", "--port", port, *self.tls),
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        )
        eventually(lambda: "Scheduler at" in self.scheduler.log.read_text())

    def add_worker(self, *options, env=None, before=()):
        return self.add_workers(1, *options, env=env, before=before)[0]

    def add_workers(self, count, *options, env=None, before=()):
        names = [f"w{self._workers + number}" for number in range(1, count + 1)]
        self._workers += count
        workers = [
            self._processes.start(
                *(*before, BIN / "dask", "worker", self.address, "--host", "127.0.0.1", *self.tls),
                *("--nthreads", 1, "--name", name, *options),
                *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
                env=env,
            )
            for name in names
        ]
        eventually(lambda: all("Registered to" in worker.log.read_text() for worker in workers))
        return workers


class Prefect:
    def __init__(self, api_url):
        self.api_url = api_url

    def post(self, route, **body):
        return httpx.post(f"{self.api_url}/{route}", json=body, timeout=60)

    def find(self, things, **filters):
        return self.post(f"{things}/filter", **filters).raise_for_status().json()

    def deployment(self, flow):
        [found] = self.find("deployments", flows={"name": {"any_": [f"ocrpipe-{flow}"]}})
        return found

    def runs(self, flow, *states):
        return self.find(
            "flow_runs",
            flows={"name": {"any_": [f"ocrpipe-{flow}"]}},
            flow_runs={"state": {"type": {"any_": states}}},
        )

    def start(self, flow, **parameters):
        """As Prefect's UI does."""
        route = f"deployments/{self.deployment(flow)['id']}/create_flow_run"

        def accepted():
            answer = self.post(route, parameters=parameters)
            # A busy server asks to be tried again, which Prefect's own client does too.
            return answer.status_code != 503 and answer.raise_for_status().json()

        return eventually(accepted, pause=1)

    def traces(self, run):
        """Its log, and its artifacts by their type."""
        own = {"flow_run_id": {"any_": [run["id"]]}}
        log = "\n".join(entry["message"] for entry in self.find("logs", logs=own))
        return log, {each["type"]: each["data"] for each in self.find("artifacts", artifacts=own)}

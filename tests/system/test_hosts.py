"""A cluster of several hosts, each a network namespace. None of them can reach this machine's."""

import json
import os
import subprocess
import sys

import pytest

from benchmarks.kills import texts
from ocrpipe.models import bundled_path
from tests.system.processes import BIN, eventually, program, require

pytestmark = pytest.mark.slow

HOSTS = {"driver": "192.0.2.1", "near": "192.0.2.2", "far": "192.0.2.3"}
SCHEDULER = f"tls://{HOSTS['driver']}:8786"


class Network:
    """The driver's host has a bridge, and each other host a cable to it."""

    def name(self, host):
        return f"ocrpipe-{os.getpid()}-{host}"

    def on(self, host):
        return [program("ip"), "netns", "exec", self.name(host)]

    def ip(self, host, command):
        subprocess.run([program("ip"), "-netns", self.name(host), *command.split()], check=True)

    def lay(self):
        self.ip("driver", "link add net type bridge")
        for host, address in HOSTS.items():
            if host != "driver":
                self.ip("driver", f"link add to-{host} type veth peer net netns {self.name(host)}")
                self.ip("driver", f"link set to-{host} master net up")
            for command in (
                f"address add {address}/24 dev net",
                "link set net up",
                "link set lo up",
            ):
                self.ip(host, command)


@pytest.fixture
def network():
    network = Network()
    try:
        for host in HOSTS:
            made = subprocess.run([program("ip"), "netns", "add", network.name(host)])
            require(not made.returncode, "the right to make network namespaces", in_ci=False)
        network.lay()
        yield network
    finally:
        for host in HOSTS:
            subprocess.run([program("ip"), "netns", "delete", network.name(host)])


def test_every_page_is_read_once_though_a_host_is_cut_off(
    network, processes, certificates, pile, tmp_path, out, slow_workers
):
    tls = [
        f"--tls-{kind}={certificates}/{name}.pem"
        for kind, name in (("ca-file", "ca"), ("cert", "cert"), ("key", "key"))
    ]
    (private := tmp_path / "private").mkdir()
    (model := private / "book.model").write_bytes(bundled_path("latin").read_bytes())
    without_model = ["sh", "-c", f'mount -t tmpfs tmpfs {private} && exec "$@"', "-"]

    def dask(host, *command, before=()):
        own = ("--host", HOSTS[host], "--no-dashboard", *tls)
        return processes.start(*network.on(host), *before, BIN / "dask", *command, *own)

    def ingest(archive):
        options = ("--out", archive, "--model", model, "--no-prefect", "--json")
        command = (sys.executable, "-m", "ocrpipe", "ingest", pile, *options)
        return processes.start(*network.on("driver"), *command, "--scheduler", SCHEDULER, *tls)

    def result_of(run):
        assert run.wait(300) == 0, run.log.read_text()
        return json.loads("{" + run.log.read_text().partition("{")[2])

    dask("driver", "scheduler", "--protocol", "tls")
    workers = [
        dask(host, "worker", SCHEDULER, "--nthreads", 1, "--no-nanny", before=without_model)
        for host in ("near", "far")
    ]
    eventually(lambda: all("Registered to" in worker.log.read_text() for worker in workers))
    run = ingest(out)
    eventually(lambda: len([*out.glob("records/**/*.zip")]) >= 6, pause=0.05)
    network.ip("driver", "link set to-far down")
    slow_workers.speed_up()
    before = {path: path.stat().st_mtime_ns for path in out.glob("records/**/*.zip")}
    result = result_of(run)

    # The host that was cut off still shares the disk, so its pages are found done.
    assert result["pages_read"] + result["pages_unchanged"] == 30 > len(before)
    assert result["pages_unchanged"] > 0
    assert not result["failures"]
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert result_of(ingest(again := tmp_path / "again"))["pages_read"] == 30
    assert texts(out) == texts(again)

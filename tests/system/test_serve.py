import json
import re
import shutil
import signal
import time
from itertools import pairwise

import httpx
import numpy as np
import psutil
import pytest

from benchmarks.kills import differences, records, survivors, texts
from ocrpipe.archive.folder import Archive
from ocrpipe.runtime.cache import cache_folder
from tests.commands import EXAMPLES, PAGE, error_rate, ocrpipe
from tests.flows.surroundings import users_prefect, web_proxy
from tests.system.processes import BIN, Prefect, eventually

pytestmark = pytest.mark.slow


def serve(processes, inbox, out, *options, **settings):
    """The process, and the addresses that it prints."""
    command = (BIN / "ocrpipe", "serve", "--inbox", inbox, "--out", out, "--port", 0)
    process = processes.start(*command, "--workers", 1, *options, **settings)
    eventually(lambda: "Stop with" in process.log.read_text() or process.poll() is not None)
    assert process.poll() is None, process.log.read_text()
    return process, dict(re.findall(r"^(\w+): (\w+://\S+)$", process.log.read_text(), re.M))


@pytest.fixture(autouse=True)
def _quick_first_start(out, migrated_home):
    home = cache_folder("serve", Archive.open_or_create(out).key)
    shutil.copytree(migrated_home, home, dirs_exist_ok=True)


def stop(process):
    family = process.children(recursive=True)
    process.send_signal(signal.SIGTERM)
    assert process.wait(40) == 0
    assert not survivors(family, 3)
    assert "Traceback" not in process.log.read_text(), process.log.read_text()


def test_it_reads_what_is_dropped_and_runs_the_other_deployments(processes, out, tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    with users_prefect(tmp_path) as users, web_proxy() as proxy:
        settings = {"env": users | proxy.environment, "cwd": tmp_path}
        process, addresses = serve(processes, inbox, out, "--every", 3, "--settle", 4, **settings)
        check_deployments(process, addresses, inbox, out, tmp_path)
        stop(process)
    assert not proxy.requests


def check_deployments(process, addresses, inbox, out, tmp_path):
    prefect = Prefect(f"{addresses['Prefect']}/api")
    for name in ("Dashboard", "Prefect", "Dask"):
        assert "<html" in httpx.get(addresses[name], follow_redirects=True, timeout=60).text
    listening = [
        connection.laddr.ip
        for member in (process, *process.children(recursive=True))
        for connection in member.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert set(listening) == {"127.0.0.1"}
    assert (
        "another `ocrpipe serve`"
        in ocrpipe("serve", "--inbox", inbox, "--out", out, "--port", 0, status=2).stderr
    )

    data, runs_before = PAGE.read_bytes(), len(prefect.runs("ingest", "COMPLETED"))
    with (inbox / "slow.jpg").open("wb", buffering=0) as copy:
        while len(prefect.runs("ingest", "COMPLETED")) < runs_before + 2:
            assert copy.tell() < len(data) // 2
            copy.write(data[copy.tell() :][:100])
            time.sleep(0.5)
        copy.write(data[copy.tell() :])
    text = out / "text" / "slow.jpg.txt"
    eventually(text.exists)
    assert error_rate(text.read_text()) < 0.02
    shutil.copy(EXAMPLES / "scans" / "page6.jpg", inbox / "slow.jpg")
    eventually(lambda: "fiddle" in text.read_text())
    assert not any(
        run["failed"] for run in json.loads(ocrpipe("status", out, "--json").stdout)["runs"]
    )

    runs = sorted(prefect.runs("ingest", "COMPLETED"), key=lambda run: run["start_time"])
    assert all(first["end_time"] <= second["start_time"] for first, second in pairwise(runs))
    assert any("Pages read: 1" in prefect.traces(run)[1]["markdown"] for run in runs)
    assert "Pages read: 1 in" in process.log.read_text()
    assert "Pages read: 0 in" not in process.log.read_text()
    assert httpx.get(f"{addresses['Dashboard']}/api/status").json()["next_run"]

    prefect.post(f"deployments/{prefect.deployment('ingest')['id']}/pause_deployment")
    np.savez(tmp_path / "x.npz", x_train=np.eye(3), y_train=[0, 1, 2])
    prefect.start("margins", samples="x.npz", out="m.zarr")
    prefect.start("train", truth=[str(EXAMPLES / "train" / "page1.jpg")], out=str(tmp_path / "m"))
    for flow, summary in {"margins": "Margins of 3 pairs", "train": "Learned"}.items():
        [run] = eventually(lambda: prefect.runs(flow, "COMPLETED", "FAILED", "CRASHED"), pause=1)  # noqa: B023
        assert run["state_type"] == "COMPLETED", run["state"]["message"]
        eventually(lambda: summary in prefect.traces(run)[0])  # noqa: B023
        artifacts = prefect.traces(run)[1]
        assert artifacts["progress"] == 100
        assert summary in artifacts["markdown"]
    assert (tmp_path / "m.zarr").exists()


def test_it_goes_on_after_kills_and_nothing_piles_up(
    processes, pile, undisturbed, out, slow_workers
):
    process, _ = serve(processes, pile, out, "--every", 2)
    eventually(lambda: len(records(out)) >= 3, pause=0.05)
    family = process.children(recursive=True)
    process.kill()
    assert not survivors(family)
    finished = records(out)
    assert len(finished) < len(records(undisturbed))

    process, addresses = serve(processes, pile, out, "--every", 2)
    prefect = Prefect(f"{addresses['Prefect']}/api")
    assert len(prefect.runs("ingest", "CRASHED")) == 1
    eventually(lambda: len(records(out)) > len(finished), pause=0.05)
    port = httpx.URL(addresses["Prefect"]).port
    [server] = [
        child
        for child in process.children()
        if any(each.laddr.port == port for each in child.net_connections())
    ]
    [running] = prefect.runs("ingest", "RUNNING")
    lease = running["state"]["state_details"]["deployment_concurrency_lease_id"]
    driver = psutil.Process(json.loads((out / "writer.json").read_text())["pid"])
    driver.suspend()  # so that the run is sure to last longer than the restart
    server.kill()
    slow_workers.speed_up()
    renewal = f"v2/concurrency_limits/leases/{lease}/renew"
    assert eventually(lambda: prefect.post(renewal, lease_duration=300)).is_success
    driver.resume()
    assert "runs go on" in process.log.read_text()
    eventually(lambda: texts(out) == texts(undisturbed))
    eventually(lambda: len(prefect.runs("ingest", "COMPLETED")) >= 2, pause=1)
    assert running["id"] in {run["id"] for run in prefect.runs("ingest", "COMPLETED")}
    assert len(prefect.runs("ingest", "RUNNING", "PENDING")) <= 1
    stop(process)
    assert not differences(out, undisturbed, finished)

"""Workers, drivers, schedulers and Prefect's server die, by real signals."""

import json
import random
import shutil
import sys

import pytest

from benchmarks.kills import differences, kill_after, records, texts
from ocrpipe_flows.environment import prefect_environment
from tests.commands import in_background, ocrpipe, wait_until
from tests.system.processes import Cluster, Prefect, free_port

pytestmark = pytest.mark.slow

BAD_DECODER = """
import os, signal, time
from ocrpipe.imaging.decode import Scan

def grey(scan, page=1, decode=Scan.grey):
    if scan.name.endswith(("kills.tif", "hangs.png")) and page == 1:
        with open(os.environ["MISHAPS"], "a") as log:
            print(os.path.basename(scan.name), file=log)
        os.kill(os.getpid(), signal.SIGKILL) if "kills" in scan.name[-9:] else time.sleep(999)
    return decode(scan, page)

def dask_setup(worker):
    Scan.grey = grey
"""


# As in a run of a deployment whose server has restarted, and has forgotten the run's lease.
WITH_A_FORGOTTEN_LEASE = """
import sys, time, uuid
from prefect.concurrency._leases import maintain_concurrency_lease
from ocrpipe_flows import ingest

def until_interrupted(*arguments, real=ingest.run_ingest):
    ingest.run_ingest = real
    with maintain_concurrency_lease(uuid.uuid4(), 300, raise_on_lease_renewal_failure=True):
        while True:
            time.sleep(0.05)

ingest.run_ingest = until_interrupted
print(ingest.ingest_flow([sys.argv[1]], sys.argv[2], cluster={"scheduler": sys.argv[3]}))
"""


def finish(command, status=0):
    output, messages = command.communicate(timeout=300)
    assert "Traceback" not in messages, messages
    assert command.returncode == status, messages
    return output + messages


def test_a_run_waits_for_workers_keeps_others_out_and_outlives_its_workers(
    processes, pile, undisturbed, out, slow_workers
):
    cluster = Cluster(processes)
    command = ("ingest", pile, "--out", out, "--no-prefect", *cluster.options)
    assert "no worker for 2 seconds" in ocrpipe(*command, "--wait", 2, status=2).stderr
    assert "no worker for 2 seconds" in ocrpipe("status", out).stdout

    with in_background(*command) as first:
        assert any("has no workers" in line for line in first.stderr)
        for other in (command, ("verify", out, "--repair")):
            assert f"process {first.pid}" in ocrpipe(*other, status=2).stderr
        workers = cluster.add_workers(2, "--no-nanny")
        for worker, pages in zip(workers, (3, 8), strict=True):
            wait_until(lambda: len(records(out)) >= pages, first)  # noqa: B023
            processes.kill(worker)
        finished = records(out)
        assert len(finished) < len(records(undisturbed))
        assert any("has no workers" in line for line in first.stderr)
        slow_workers.speed_up()
        cluster.add_worker("--no-nanny")
        finish(first)
    assert not differences(out, undisturbed, finished)


def test_a_page_that_kills_or_hangs_its_worker_is_quarantined_alone(
    processes, pile, undisturbed, out, tmp_path
):
    scans, cluster = shutil.copytree(pile, tmp_path / "scans"), Cluster(processes)
    shutil.copy(scans / "book.tif", scans / "box" / "3kills.tif")
    shutil.copy(scans / "box" / "0.png", scans / "box" / "9hangs.png")
    (preload := tmp_path / "bad_decoder.py").write_text(BAD_DECODER)
    cluster.add_workers(2, "--preload", preload, env={"MISHAPS": str(tmp_path / "mishaps")})
    options = ("--no-prefect", "--json", "--limit", "seconds=8", *cluster.options)
    for _ in range(2):
        summary = json.loads(ocrpipe("ingest", scans, "--out", out, *options, status=1).stdout)
        assert summary["failures"].keys() == {"box/3kills.tif, page 1", "box/9hangs.png"}
        assert all("quarantined" in cause for cause in summary["failures"].values())
        mishaps = (tmp_path / "mishaps").read_text().split()
        assert 1 <= mishaps.count("3kills.tif") <= 3
        assert 1 <= mishaps.count("9hangs.png") <= 3
    assert summary["files_left"] == 2
    others = b"\f" + texts(undisturbed)["text/book.tif.txt"].partition(b"\f")[2]
    assert texts(out) == texts(undisturbed) | {"text/box/3kills.tif.txt": others}


def test_a_killed_driver_leaves_no_process_and_loses_nothing(
    pile, undisturbed, out, tmp_path, monkeypatch, scheduler, slow_workers
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))  # so that Prefect's first start is hit too
    chance, command, finished = random.Random(1), ("ingest", pile, "--out", out), {}
    assert not kill_after(chance.uniform(4, 8), *command)
    for options in ((), ("--no-prefect",), ("--no-prefect",)):
        assert not kill_after(chance.uniform(0, 0.6), *command, *options, records_in=out)
        finished = records(out) | finished
    assert 0 < len(finished) < len(records(undisturbed))
    ocrpipe(*command, "--no-prefect", "--scheduler", scheduler)
    assert not differences(out, undisturbed, finished)


def test_a_lost_scheduler_ends_the_run_with_its_cause(
    processes, pile, undisturbed, out, scheduler, slow_workers
):
    cluster, command = Cluster(processes), ("ingest", pile, "--out", out, "--no-prefect")
    worker = cluster.add_worker("--no-nanny")
    with in_background(*command, *cluster.options) as running:
        wait_until(lambda: len(records(out)) >= 3, running)
        processes.kill(cluster.scheduler)
        assert "scheduler was lost" in finish(running, status=2)
    processes.kill(worker)
    finished = records(out)
    ocrpipe(*command, "--scheduler", scheduler)
    assert not differences(out, undisturbed, finished)


def test_pages_are_read_on_while_prefect_is_away(
    processes, pile, undisturbed, out, tmp_path, scheduler, migrated_home, slow_workers
):
    server = processes.prefect(
        shutil.copytree(migrated_home, tmp_path / "home"), port := free_port()
    )
    prefect = Prefect(f"http://127.0.0.1:{port}/api")
    env = {"PREFECT_API_URL": prefect.api_url, "PREFECT_CLIENT_MAX_RETRIES": "1"}
    options = ("--out", tmp_path / "first", "--formats", "hocr", "--password", "open sesame")
    ocrpipe("ingest", pile / "book.tif", *options, "--scheduler", scheduler, env=env)
    assert (tmp_path / "first" / "hocr" / "book.tif.p4.hocr").exists()
    [run] = prefect.runs("ingest", "COMPLETED")
    assert "sesame" not in json.dumps([run, prefect.traces(run)])

    interrupted = processes.start(
        *(sys.executable, "-c", WITH_A_FORGOTTEN_LEASE),
        *(pile / "book.tif", tmp_path / "second", scheduler),
        env=env | prefect_environment(tmp_path / "client"),
    )
    assert interrupted.wait(200) == 0, interrupted.log.read_text()
    assert "Resuming it" in interrupted.log.read_text()
    assert "Pages read: 4" in interrupted.log.read_text()
    assert len(prefect.runs("ingest", "COMPLETED")) == 2

    with in_background("ingest", pile, "--out", out, "--workers", 1, env=env) as running:
        wait_until(lambda: len(records(out)) >= 3, running)
        processes.kill(server)
        slow_workers.speed_up()
        said = finish(running)
    assert "warning: the Prefect server failed" in said
    assert "Pages read: 30" in said
    assert not differences(out, undisturbed, {})

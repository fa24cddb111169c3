import os

import pytest
from PIL import Image

from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.dashboard.background_jobs import run_without_prefect
from ocrpipe_flows.launch import run_flow
from tests.archives import ingest
from tests.dashboard.calls import change, lines_of
from tests.system.processes import eventually


def ended(client, job):
    eventually(lambda: client.get("/api/teach").json()[job]["state"] != "running", pause=0.1)
    return client.get("/api/teach").json()[job]


@pytest.mark.parametrize(
    "run", [run_without_prefect, pytest.param(run_flow, marks=pytest.mark.slow)]
)
def test_a_retry_runs_once_at_a_time_and_ends_with_its_result(tmp_path, scheduler, serve, run):
    (scan := tmp_path / "a.png").write_bytes(b"not yet")
    ingest(tmp_path / "out", scheduler, scan)
    Image.new("L", (50, 50), 255).save(scan)
    client = serve(tmp_path / "out", ClusterChoice(scheduler=scheduler), run)
    assert client.post("/api/retry", json={"name": "a.png"}).json()["state"] == "running"
    assert client.post("/api/retry", json={"name": "a.png"}).status_code == 409
    status = ended(client, "reread")
    assert status["state"] == "done"
    assert status["message"].startswith("Pages read: 1 ")
    assert client.get("/api/failures").json() == []


def test_a_job_that_fails_gives_its_error(out, serve):
    client = serve(out, run=run_without_prefect)
    change(client, lines_of(client)[0], text="One line is too few").raise_for_status()
    client.post("/api/teach", json={}).raise_for_status()
    status = ended(client, "teach")
    assert status["state"] == "failed"
    assert "only 1 corrected lines" in status["message"]


def test_a_job_whose_process_dies_has_failed(out, serve):
    client = serve(out, run=ExitWhenLoaded())
    client.post("/api/reread", json={"lesson": 0}).raise_for_status()
    status = ended(client, "reread")
    assert status["state"] == "failed"
    assert "stopped early" in status["message"]


class ExitWhenLoaded:
    def __reduce__(self):
        return os._exit, (9,)

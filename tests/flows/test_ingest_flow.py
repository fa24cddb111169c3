import json
import os
import shutil
import signal
import socket
import sqlite3
from contextlib import closing

import psutil
import pytest

from tests.commands import PAGE, error_rate, in_background, ocrpipe, wait_until
from tests.flows.surroundings import users_prefect, web_proxy
from tests.system.processes import free_port

pytestmark = pytest.mark.slow


def test_with_no_options_it_starts_prefect_and_dask_and_survives_a_bad_file(
    scans, tmp_path, model_path, monkeypatch
):
    (scans / "torn.png").write_bytes(b"not an image")
    monkeypatch.chdir(tmp_path)
    out, model = tmp_path / "archive", ("--model", model_path)
    with users_prefect(tmp_path) as users, web_proxy() as proxy:
        env = users | proxy.environment
        result = ocrpipe("ingest", "scans", "--out", "archive", *model, status=1, env=env)
    assert not proxy.requests

    assert "torn.png: not a readable image" in result.stderr
    assert "3/3 pages" in result.stderr
    assert "Pages read: 2" in result.stdout
    assert error_rate((out / "text" / "page5.jpg.txt").read_text()) < 0.01
    with closing(sqlite3.connect(out / "catalog.sqlite")) as catalog:
        [(name, cause)] = catalog.execute("SELECT name, cause FROM failures")
    assert name == "torn.png"
    assert "not a readable image" in cause

    alone = tmp_path / "one-worker"
    ocrpipe("ingest", scans, "--out", alone, *model, "--workers", 1, "--no-prefect", status=1)
    for name in ("text/page5.jpg.txt", "text/box/page6.jpg.txt"):
        assert (alone / name).read_bytes() == (out / name).read_bytes()


def test_thousands_of_sources_are_read_through_a_proxy_even_if_prefect_dies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / ("empty" * 20)).mkdir()
    sources = [address := f"http://127.0.0.1:{free_port()}/page.jpg", *[folder] * 4000]
    assert len(json.dumps(sources, default=str)) > 512 * 1024
    options = ("--out", "archive", "--model", "latin", "--workers", 1)
    with users_prefect(tmp_path) as users, web_proxy(PAGE.read_bytes()) as proxy:
        env = users | proxy.environment | {"PREFECT_CLIENT_MAX_RETRIES": "1"}
        with in_background("ingest", *sources, *options, env=env) as command:
            wait_until((tmp_path / "archive" / "writer.json").exists, command)
            children = psutil.Process(command.pid).children()
            [server] = [child for child in children if child.cwd().endswith("/prefect")]
            server.kill()
            output, messages = command.communicate(timeout=200)
    assert command.returncode == 0, messages
    assert "warning: the Prefect server failed" in messages
    assert "Traceback" not in messages
    assert "Pages read: 1" in output
    assert set(proxy.requests) == {address}


def test_ctrl_c_stops_everything_quietly(scans, tmp_path, model_path):
    for copy in range(200):
        shutil.copy(PAGE, scans / f"{copy}.jpg")
    out = tmp_path / "archive"
    with in_background("ingest", scans, "--out", out, "--model", model_path) as command:
        wait_until(lambda: any(out.glob("text/*.txt")), command)
        children = psutil.Process(command.pid).children(recursive=True)
        os.killpg(command.pid, signal.SIGINT)
        _, messages = command.communicate(timeout=30)
        _, alive = psutil.wait_procs(children, timeout=5)
        assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert command.returncode == 130
    assert "Traceback" not in messages


def test_a_server_that_does_not_answer_is_named(scans, tmp_path, model_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/api"
        options = ("--out", tmp_path / "archive", "--model", model_path)
        result = ocrpipe("ingest", scans, *options, status=2, env={"PREFECT_API_URL": url})
    assert f"{url}: no Prefect server answers" in result.stderr

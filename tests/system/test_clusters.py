"""Schedulers and workers that were started by themselves, with TLS and with S3."""

import http.client
import json
import shutil
import subprocess
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import pytest
import zarr

from benchmarks.kills import texts
from ocrpipe import read_page
from tests.commands import EXAMPLES, PAGE, error_rate, in_background, ocrpipe, wait_until
from tests.system.processes import Cluster

pytestmark = pytest.mark.slow

INGEST = ("ingest", "s3://scans/in", "--out", "s3://scans/archive", "--no-prefect", "--json")


def stored_texts(bucket):
    found = bucket.cat("scans/archive/text", recursive=True, on_error="omit")
    return {name.removeprefix("scans/archive/"): text for name, text in found.items()}


def hiding(folder):
    """The start of a command that sees this folder empty, where the system allows that."""
    start = ["unshare", "--mount", "sh", "-c", f'mount -t tmpfs tmpfs {folder} && exec "$@"', "-"]
    can = shutil.which("unshare") and not subprocess.run([*start, "true"]).returncode
    return start if can else []


def test_ingest_train_and_margins_work_over_tls_with_no_shared_disk(
    processes, certificates, s3, bucket, pile, undisturbed, tmp_path
):
    (private := tmp_path / "private").mkdir()
    cluster = Cluster(processes, certificates)
    cluster.add_workers(2, "--no-nanny", env=s3, before=hiding(private))
    bucket.put(f"{pile}/", "scans/in", recursive=True)
    with bucket.open("scans/in/more.zip", "wb") as file, zipfile.ZipFile(file, "w") as zipped:
        zipped.write(pile / "box" / "0.png", "a #1?.png")
    here = s3 | {"XDG_CACHE_HOME": str(private)}

    ocrpipe(*INGEST, "--formats", "all", *cluster.options, env=here)
    wanted = texts(undisturbed)
    assert stored_texts(bucket) == wanted | {
        "text/more.zip/a #1?.png.txt": wanted["text/box/0.png.txt"]
    }
    assert bucket.cat("scans/archive/pdf/box.pdf").startswith(b"%PDF")
    assert b'"../../in/book.tif"' in bucket.cat("scans/archive/mets/book.tif.xml")

    elsewhere = s3 | {"XDG_CACHE_HOME": str(tmp_path / "another machine")}
    assert (
        "book.tif, page 2" in ocrpipe("search", "s3://scans/archive", "water", env=elsewhere).stdout
    )
    assert json.loads(ocrpipe(*INGEST, env=elsewhere).stdout)["pages_unchanged"] == 31
    bucket.pipe("scans/archive/records/book.tif.p2.zarr.zip", b"damaged")
    bucket.rm("scans/archive/catalog.sqlite")
    assert "Faults: 2" in ocrpipe("verify", "s3://scans/archive", status=1, env=here).stdout
    ocrpipe("verify", "s3://scans/archive", "--repair", env=here)
    assert json.loads(ocrpipe(*INGEST, *cluster.options, env=here).stdout)["pages_read"] == 1
    ocrpipe("verify", "s3://scans/archive", env=elsewhere)

    typed = private / "typed"
    typed.mkdir()
    for path in (EXAMPLES / "train").glob("page1.*"):
        shutil.copy(path, typed)
    ocrpipe("train", typed, "--out", private / "book.model", *cluster.options, "--no-prefect")
    assert error_rate(read_page(PAGE, private / "book.model").text) < 0.03
    np.savez(private / "x.npz", x_train=[[0.0, 0], [0, 4], [3, 0]], y_train=[0, 1, 2])
    options = ("--out", private / "m.zarr", "--no-prefect", *cluster.options)
    ocrpipe("margins", private / "x.npz", *options)
    assert zarr.open(private / "m.zarr")["margins"][1].tolist() == pytest.approx(
        [4, 0, 5], rel=0.01
    )

    local = ("ingest", pile, "--out", tmp_path / "plain", "--no-prefect")
    assert "--tls-cert" in ocrpipe(*local, "--scheduler", cluster.address, status=2).stderr


def test_an_unfit_worker_is_named_before_work_starts(processes, s3, bucket, tmp_path):
    bucket.put(str(PAGE), "scans/in/page.jpg")
    cluster = Cluster(processes)
    cluster.add_worker("--no-nanny")
    (older := tmp_path / "older.py").write_text("import ocrpipe\nocrpipe.__version__ = '0.0.1'")
    stranger = {"AWS_SECRET_ACCESS_KEY": "another-password"}
    unfit = {
        "has ocrpipe 0.0.1": lambda: cluster.add_worker("--no-nanny", "--preload", older),
        "cannot see the archive": lambda: cluster.add_worker("--no-nanny", env=stranger),
    }
    for number, (complaint, start) in enumerate(unfit.items(), 2):
        worker = start()
        messages = ocrpipe(*INGEST, *cluster.options, status=2, env=s3).stderr
        assert f"worker w{number} (tcp://127.0.0.1" in messages
        assert complaint in messages
        assert "w1" not in messages
        assert not bucket.exists("scans/archive/records")
        processes.kill(worker)


class Flaky(ThreadingHTTPServer):
    """Passes requests on to the S3 server, except while it is down."""

    def __init__(self, real_url):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.real, self.is_down, self.refused = urlsplit(real_url).netloc, False, 0


class _Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, content = 503, [("Content-Length", "0")], b""
        if self.server.is_down:
            self.server.refused += 1
        else:
            real = http.client.HTTPConnection(self.server.real)
            passed = {name: value for name, value in self.headers.items() if name != "Expect"}
            real.request(self.command, self.path, body, passed)
            answer = real.getresponse()
            status, headers, content = answer.status, answer.getheaders(), answer.read()
        self.send_response_only(status)
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def log_message(self, *arguments):
        pass


def test_storage_may_fail_for_a_while(s3, bucket, pile, undisturbed, tmp_path, slow_workers):
    bucket.put(f"{pile}/", "scans/in", recursive=True)
    with Flaky(s3["AWS_ENDPOINT_URL"]) as flaky:
        threading.Thread(target=flaky.serve_forever, daemon=True).start()
        env = s3 | {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{flaky.server_port}"}
        # Without the client library's own attempts, which would outlast a short failure.
        with in_background(*INGEST, "--workers", 1, env=env | {"AWS_MAX_ATTEMPTS": "1"}) as command:
            wait_until(lambda: len(bucket.find("scans/archive/records")) >= 3, command, 0.2)
            flaky.is_down = True
            slow_workers.speed_up()
            elsewhere = s3 | {"XDG_CACHE_HOME": str(tmp_path / "another machine")}
            assert "another run is writing" in ocrpipe(*INGEST, status=2, env=elsewhere).stderr
            wait_until(lambda: flaky.refused > 10, command)
            flaky.is_down = False
            output, messages = command.communicate(timeout=200)
        flaky.shutdown()
    assert command.returncode == 0, messages
    assert json.loads(output)["pages_read"] == 30
    assert stored_texts(bucket) == texts(undisturbed)

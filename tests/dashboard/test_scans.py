"""The dashboard and teaching take a scan as it was when its page was read."""

import io
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pikepdf
import pytest
from PIL import Image

from ocrpipe.archive.record import Record, write_record
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.jobs.corrected_truth import gather_corrected_truth
from tests.archives import archive_of
from tests.dashboard.calls import change, lines_of

SIZE = (1200, 600)


@pytest.fixture
def archive(tmp_path):
    return archive_of(tmp_path, {"a.png": "some words"})


@pytest.fixture
def address(tmp_path):
    """Of a server of the archive's scans."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "scans")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def restate(archive, **provenance):
    record = Record(path := archive.record_path("a.png", 1))
    about = replace(record.provenance, **provenance)
    write_record(path, record.page(), record.traces(), record.features(), about)


def sizes(client, archive):
    """The scan's size as it is shown, and as it is learned from."""
    change(client, lines_of(client)[0], text="typed").raise_for_status()
    shown = client.get("/image/page?name=a.png").raise_for_status().content
    [truth] = gather_corrected_truth(archive, DEFAULT_INPUT_SETTINGS).truths
    return [Image.open(io.BytesIO(data)).size for data in (shown, truth.content)]


def test_a_web_scan_may_come_in_other_bytes_but_not_as_another_picture(
    archive, address, serve, tmp_path
):
    restate(archive, source=f"{address}/a.png")
    Image.new("L", SIZE, 250).save(scan := tmp_path / "scans" / "a.png", compress_level=1)
    assert (
        Scan.open(scan).sha256 != Record(archive.record_path("a.png", 1)).provenance.source_sha256
    )
    assert sizes(serve(archive.root), archive) == [SIZE, SIZE]
    Image.new("L", (900, 600), 250).save(scan)
    assert "reread" in serve(archive.root).get("/image/page?name=a.png").json()["error"]
    assert not gather_corrected_truth(archive, DEFAULT_INPUT_SETTINGS).truths


def test_a_pdfs_page_has_the_size_at_which_it_was_read(archive, serve, tmp_path):
    Image.new("L", (1800, 900), 250).save(path := tmp_path / "a.pdf", resolution=300)
    scan = Scan.open(path)
    assert scan.picture().size != SIZE
    restate(archive, source=str(path), source_sha256=scan.sha256)
    assert sizes(serve(archive.root), archive) == [SIZE, SIZE]


def test_a_file_downloads_as_pdfa(archive, serve):
    answer = serve(archive.root).get("/api/download?name=a.png&format=pdfa")
    assert answer.headers["Content-Disposition"].endswith(".pdfa.pdf")
    with pikepdf.open(io.BytesIO(answer.content)) as pdf:
        assert pdf.open_metadata().pdfa_status.startswith("2")

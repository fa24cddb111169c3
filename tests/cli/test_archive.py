"""The commands that work on an archive."""

import json
import os
import shutil

import pikepdf
from PIL import Image

from tests.commands import PAGE, ocrpipe


def test_ingest_status_search_and_export_on_awkward_files(tmp_path, scheduler):
    (scans := tmp_path / "scans").mkdir()
    out, name = scans / "archive", "a\\x1b[2J\\xe9.png"
    shutil.copy(PAGE, scans / os.fsdecode(b"a\x1b[2J\xe9.png"))
    (scans / "empty\x1b[2J.tif").touch()
    Image.new("L", (300, 400), 255).save(scans / "blank.pdf")
    with pikepdf.open(scans / "blank.pdf", allow_overwriting_input=True) as pdf:
        pdf.save(encryption=pikepdf.Encryption(user="key"))

    def run(*arguments, status=0):
        result = ocrpipe(*arguments, status=status)
        assert "\x1b" not in result.stdout + result.stderr
        return result

    ingest = ("ingest", scans, "--out", out, "--no-prefect", "--scheduler", scheduler)
    messages = run(*ingest, "--formats", "alto,pdf", status=1).stderr
    assert "blank.pdf: the PDF is encrypted" in messages
    assert ".tif: the file is empty" in messages
    assert (out / "alto" / f"{name}.xml").exists()
    assert PAGE.read_bytes() in (out / "pdf" / "scans.pdf").read_bytes()
    run(*ingest, "--password", "key", status=1)

    status = run("status", out).stdout
    assert "Pages done: 2 (blank: 1, doubtful: 0). Failed: 1." in status
    assert "the file is empty" in status
    runs = json.loads(run("status", out, "--json").stdout)["runs"]
    assert [(each["pages_read"], each["failed"]) for each in runs] == [(1, 1), (1, 2)]

    (out / "catalog.sqlite").unlink()
    shutil.rmtree(out / "text")
    hit = run("search", out, '"height of the water"').stdout
    assert hit.startswith(f"{name}, page 1, line 2: He wrote down the height")
    written = json.loads(run("export", out, "--formats", "txt,page", "--json").stdout)["written"]
    assert written == {"page": 2, "txt": 2}
    assert "keeper" in (out / "text" / f"{name}.txt").read_text()

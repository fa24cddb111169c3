"""Files that fail, and files that are still being copied."""

import threading
import time
import zipfile

import pytest
from PIL import Image

from ocrpipe import OcrpipeError
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.jobs.options import RereadOptions
from ocrpipe.jobs.reread import run_reread
from tests.archives import ingest


def test_a_failing_file_is_left_until_it_changes_or_is_asked_for(tmp_path, scheduler):
    (scan := tmp_path / "a.png").write_bytes(b"not yet")

    def left(**options):
        summary = ingest(tmp_path / "out", scheduler, scan, **options)
        assert "not a readable image" in summary.failures["a.png"]
        assert ("--retry-failed" in summary.failures["a.png"]) == bool(summary.files_left)
        return summary.files_left

    assert [left() for _ in range(5)] == [0, 0, 0, 1, 1]
    assert [left(retry_failed=True), left(), left(), left()] == [0, 0, 0, 1]
    Image.new("L", (50, 50), 255).save(scan)
    summary = ingest(tmp_path / "out", scheduler, scan)
    assert (summary.pages_read, summary.failures) == (1, {})


def test_a_growing_file_waits_while_a_finished_one_is_read(tmp_path, scheduler):
    (inbox := tmp_path / "in").mkdir()
    Image.new("L", (50, 50), 255).save(inbox / "whole.png")
    over = threading.Event()

    def copy(name):
        with (inbox / name).open("wb", buffering=0) as file:
            while not over.wait(0.05):
                file.write(b"more")

    for name in ("growing.png", "growing.zip"):
        threading.Thread(target=copy, args=[name], daemon=True).start()
    time.sleep(0.2)
    try:
        summary = ingest(tmp_path / "out", scheduler, inbox, settle=1)
    finally:
        over.set()
    assert (summary.pages_read, summary.files_unsettled, summary.failures) == (1, 2, {})


def test_reread_tries_a_left_file_and_a_zip_that_gave_nothing(tmp_path, scheduler):
    (inbox := tmp_path / "in").mkdir()
    for name in ("a.png", "b.zip"):
        (inbox / name).write_bytes(b"not yet")
    for _ in range(3):
        ingest(out := tmp_path / "out", scheduler, inbox)
    cluster = ClusterChoice(scheduler=scheduler)
    assert run_reread(RereadOptions(out, [], cluster=cluster)).files_left == 1
    assert run_reread(RereadOptions(out, ["a.png"], cluster=cluster)).files_left == 0
    with zipfile.ZipFile(inbox / "b.zip", "w") as zipped, zipped.open("1.png", "w") as member:
        Image.new("L", (50, 50), 255).save(member, "PNG")
    assert run_reread(RereadOptions(out, ["b.zip"], cluster=cluster)).pages_read == 1
    assert (out / "text" / "b.zip" / "1.png.txt").exists()
    with pytest.raises(OcrpipeError, match="no such file"):
        run_reread(RereadOptions(out, ["c.png"], cluster=cluster))

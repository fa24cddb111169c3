"""A real file system that fills up, or becomes read-only."""

import subprocess

import pytest

from benchmarks.kills import differences, records
from tests.commands import ocrpipe

pytestmark = pytest.mark.slow


@pytest.fixture
def remount(out):
    out.mkdir()
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=900k", "tmpfs", out])
    if mounted.returncode:
        pytest.skip("this test needs the right to mount a tmpfs")
    yield lambda options: subprocess.run(["mount", "-o", f"remount,{options}", out], check=True)
    subprocess.run(["umount", "--lazy", out], check=True)


def test_a_full_or_read_only_disk_stops_the_run_and_harms_nothing(
    remount, pile, undisturbed, out, scheduler
):
    command = ("ingest", pile, "--out", out, "--no-prefect", "--scheduler", scheduler)
    for _ in range(2):
        assert "what is stored is unharmed" in ocrpipe(*command, status=2).stderr
    finished = records(out)
    assert 0 < len(finished) < len(records(undisturbed))
    assert "Failed: 0" in ocrpipe("status", out).stdout
    ocrpipe("verify", out)

    remount("size=50m")
    ocrpipe(*command)
    assert not differences(out, undisturbed, finished)

    remount("ro")
    for writer in (command, ("export", out, "--formats", "alto")):
        assert "Read-only file system" in ocrpipe(*writer, status=2).stderr
    assert "book.tif, page 1" in ocrpipe("search", out, "water").stdout
    assert not differences(out, undisturbed, finished)

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.kills import records, texts
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.archive.verify import repair_archive, verify_archive
from ocrpipe.errors import ArchiveError
from ocrpipe.io.zipped_zarr import pack
from tests.archives import archive_of, ingest
from tests.commands import ocrpipe
from tests.drawing import draw_page

RECORD, TEXT, CATALOG = "records/a.png.p1.zarr.zip", "text/a.png.txt", "catalog.sqlite"


def flip(path, place):
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)


def in_catalog(out, statement):
    with closing(sqlite3.connect(out / CATALOG)) as catalog, catalog:
        catalog.execute(statement)


HARMS = {
    "record damaged": (lambda out: flip(out / RECORD, 11), 1),
    "record deleted": (lambda out: (out / RECORD).unlink(), 1),
    "record swapped": (
        lambda out: shutil.copy(out / RECORD.replace("a.png", "b.png"), out / RECORD),
        1,
    ),
    "text deleted": (lambda out: (out / TEXT).unlink(), 0),
    "text changed": (lambda out: flip(out / TEXT, 0), 0),
    "catalog deleted": (lambda out: (out / CATALOG).unlink(), 0),
    "catalog damaged": (lambda out: (out / CATALOG).write_bytes(b"x" * 9000), 0),
    "catalog wrong": (lambda out: in_catalog(out, "UPDATE pages SET text = 'x'"), 0),
    "both deleted": (lambda out: [(out / name).unlink() for name in (RECORD, CATALOG)], 1),
}


@pytest.fixture
def out(tmp_path, scheduler):
    from PIL import Image

    (tmp_path / "in").mkdir()
    for name in "ab":
        page = draw_page([f"this is the page {name} of them"], shape=(300, 900))
        Image.fromarray(page).save(tmp_path / "in" / f"{name}.png")
    ingest(tmp_path / "out", scheduler, tmp_path / "in")
    return tmp_path / "out"


@pytest.mark.parametrize(("harm", "pages_lost"), HARMS.values(), ids=HARMS)
def test_harm_is_found_and_mended(out, scheduler, harm, pages_lost):
    archive, before = Archive.open(out), texts(out)
    assert not verify_archive(archive).faults
    harm(out)
    assert verify_archive(archive).faults
    assert verify_archive(archive).faults, "verifying must not mend"
    assert repair_archive(archive).faults
    assert not verify_archive(archive).faults
    summary = ingest(out, scheduler, out.with_name("in"))
    assert (summary.pages_read, summary.failures) == (pages_lost, {})
    assert texts(out) == before
    assert verify_archive(archive).pages == 2


def test_the_command_names_the_record_and_keeps_it(out):
    flip(out / RECORD, 2000)
    damaged = (out / RECORD).read_bytes()
    assert f"{RECORD}: the record is damaged" in ocrpipe("verify", out, status=1).stdout
    report = json.loads(ocrpipe("verify", out, "--repair", "--json").stdout)
    assert [(fault["name"], fault["page"]) for fault in report["faults"]] == [("a.png", 1)]
    assert (out / "damaged" / RECORD).read_bytes() == damaged
    assert "Ingest its source again" in ocrpipe("status", out).stdout


def test_any_changed_bit_of_a_record_is_noticed(tmp_path):
    path = archive_of(tmp_path, {"a.png": "some words"}).record_path("a.png", 1)
    data = path.read_bytes()

    @given(st.integers(0, len(data) - 1) | st.integers(-90, -1))
    def check(place):
        path.write_bytes(data)
        flip(path, place)
        with pytest.raises(ArchiveError):
            Record(path)

    check()


@pytest.mark.parametrize("part", ["record", "catalog"])
def test_a_newer_format_is_refused_and_left_untouched(out, part):
    if part == "record":
        (out / RECORD).write_bytes(pack({"format": "ocrpipe page record", "format_version": 2}, {}))
    else:
        in_catalog(out, "PRAGMA user_version = 99")
    before = records(out), (out / CATALOG).read_bytes()
    for action in (verify_archive, repair_archive):
        with pytest.raises(ArchiveError, match="Upgrade ocrpipe"):
            action(Archive.open(out))
    assert (records(out), (out / CATALOG).read_bytes()) == before

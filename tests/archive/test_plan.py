import os

import pytest

from ocrpipe.archive.folder import MARKER, Archive
from ocrpipe.archive.plan import plan_ingest
from ocrpipe.archive.tasks import ReadSettings
from ocrpipe.errors import ArchiveError


def names(out, *places):
    plan = plan_ingest(places, Archive.open_or_create(out), ReadSettings("digest", "page"))
    return [job.name for job in plan.jobs]


def make(root, *files):
    for name in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(os.fsencode(name))


def test_only_scans_are_taken_each_once(tmp_path):
    make(tmp_path, "s/a/b.TIF", "s/c.png", "s/c.xml", "s/._c.png", "s/out/overlay.png")
    source = tmp_path / "s"
    (source / "a" / "loop").symlink_to(source)
    assert names(source / "out", source, source / "c.png") == ["a/b.TIF", "c.png"]


def test_equal_names_never_collide_and_keep_their_place(tmp_path):
    make(tmp_path, "x/box/1.png", "y/box/1.png", "z/box/1.png")
    x, y, z = (tmp_path / name / "box" for name in "xyz")
    first = names(tmp_path / "out", x, y) + names(tmp_path / "out", z)
    assert first[:2] == ["1.png", "box/1.png"]
    assert len(set(first)) == 3
    assert names(tmp_path / "out", z, y, x) == first[::-1]


def test_undecodable_bytes_in_a_name_are_spelled_out(tmp_path):
    make(tmp_path, os.fsdecode(b"s/caf\xe9.png"))
    assert names(tmp_path / "out", tmp_path / "s") == ["caf\\xe9.png"]


def test_someone_elses_text_folder_is_not_taken_over(tmp_path):
    make(tmp_path, "text/notes.txt")
    with pytest.raises(ArchiveError, match="not an archive"):
        Archive.open_or_create(tmp_path)


def test_a_newer_archive_is_refused(tmp_path):
    (tmp_path / MARKER).write_text('{"format_version": 99}')
    with pytest.raises(ArchiveError, match="Upgrade ocrpipe"):
        Archive.open_or_create(tmp_path)

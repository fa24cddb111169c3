"""Archives and caches on NFS or Lustre. Only the table of mounts is simulated."""

import json
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lock import writing
from ocrpipe.errors import BusyError, StorageError
from ocrpipe.io.mounts import network_file_system
from ocrpipe.runtime.cache import local_cache_folder
from tests.archives import archive_of, ingest


@pytest.fixture
def mount(monkeypatch):
    table = [SimpleNamespace(mountpoint="/", fstype="ext4", opts="rw")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: table)

    def add(folder, kind):
        folder.mkdir(exist_ok=True)
        table.append(SimpleNamespace(mountpoint=str(folder.resolve()), fstype=kind, opts="rw"))
        return folder

    return add


def journal_of(out):
    with closing(sqlite3.connect(out / "catalog.sqlite")) as catalog:
        return catalog.execute("PRAGMA journal_mode").fetchone()[0]


def test_the_innermost_and_latest_mount_decides(mount, tmp_path):
    mount(tmp_path / "home", "autofs")
    mount(tmp_path / "home", "nfs4")
    mount(tmp_path / "home" / "ssd", "xfs")
    (tmp_path / "link").symlink_to(tmp_path / "home")
    kinds = {"home/a": "nfs4", "link/a": "nfs4", "home/ssd/a": None, "homework": None}
    assert {name: network_file_system(tmp_path / name) for name in kinds} == kinds


def test_an_ingest_on_lustre_uses_no_write_ahead_log(mount, tmp_path, scans, scheduler):
    out = mount(tmp_path / "scratch", "lustre")
    result = ingest(out, scheduler, scans, formats="alto,csv")
    assert (result.pages_read, result.failures) == (2, {})
    assert journal_of(out) == "delete"


def test_a_catalog_that_comes_with_a_log_is_converted_and_keeps_its_commits(mount, tmp_path):
    archive = archive_of(tmp_path, {"a.png": "the ferry"})
    with open_catalog(archive):
        assert (archive.root / "catalog.sqlite-wal").stat().st_size
        shutil.copytree(archive.root, out := mount(tmp_path / "nfs", "nfs") / "archive")
    assert journal_of(archive.root) == "wal"
    shutil.rmtree(out / "records")  # so that the text can come from the log alone
    with open_catalog(Archive.open(out)) as catalog:
        assert catalog.texts("a.png") == {1: "the ferry"}
    assert journal_of(out) == "delete"


def test_another_machines_run_is_noticed_even_if_its_lock_is_not(mount, tmp_path):
    archive = Archive.open_or_create(mount(tmp_path / "scratch", "lustre"))
    writer = {"host": "node7", "pid": 1, "run": "r", "renewed": time.time()}
    (archive.root / "writer.json").write_text(json.dumps(writer))
    with pytest.raises(BusyError, match="on node7"), writing(archive):
        pass
    (archive.root / "writer.json").write_text(json.dumps(writer | {"renewed": time.time() - 90}))
    with writing(archive):
        pass


def test_prefects_database_leaves_a_home_on_nfs_or_is_refused(mount, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(home := tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(temporary := mount(tmp_path / "tmp", "tmpfs")))
    assert local_cache_folder("prefect").is_relative_to(home)
    mount(home, "nfs")
    assert local_cache_folder("prefect").is_relative_to(temporary)
    mount(temporary, "gpfs")
    with pytest.raises(StorageError, match=r"network file system \(nfs\).*TMPDIR"):
        local_cache_folder("prefect")

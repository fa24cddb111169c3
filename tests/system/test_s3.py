"""The lease on an archive, and passing faults of credentials, against a real MinIO server."""

import json
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest
import s3fs

from ocrpipe.archive.catalog_copy import fetch_catalog, publish_catalog
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lease import Lease, LeaseLostError
from ocrpipe.archive.lock import writing
from ocrpipe.archive.tasks import FileTask, PageSummary
from ocrpipe.errors import BusyError, StorageError
from ocrpipe.io.remote import RemotePath, VersionChangedError
from ocrpipe.jobs.ingest import locked_for_writing
from ocrpipe.sources.location import Location
from tests.commands import in_background, wait_until
from tests.system.processes import Cluster

pytestmark = pytest.mark.slow

ARCHIVE, LEASE = "s3://scans/archive", "scans/archive/writer.json"


@pytest.fixture
def archive(bucket):
    return Archive.open_or_create(ARCHIVE)


@pytest.fixture
def on_machine(monkeypatch, tmp_path):
    """Each machine has a cache of its own, with its own lock."""
    return lambda name: monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / name))


def age_lease(bucket):
    """Make it as it is when nobody has renewed it for two minutes."""
    held = json.loads(bucket.cat(LEASE))
    bucket.pipe(LEASE, json.dumps(held | {"renewed": held["renewed"] - 120}).encode())


def lease_of(name):
    return Lease(RemotePath(f"s3://{LEASE}"), {"run": name, "token": name})


def test_of_two_writers_that_race_for_a_lapsed_lease_exactly_one_gets_in(bucket, monkeypatch):
    both_have_looked, write, writers = threading.Barrier(2), RemotePath.replace_version, []

    def write_together(path, tag, content):
        writers.append(both_have_looked.wait(30))
        write(path, tag, content)

    monkeypatch.setattr(RemotePath, "replace_version", write_together)
    with ThreadPoolExecutor(2) as pool:
        for number in range(51):  # the first race is for a lease that is not there
            leases = [lease_of(f"{name}{number}") for name in "ab"]
            holders = list(pool.map(Lease.take, leases))
            assert holders.count(None) == 1
            winner, loser = leases if holders[0] is None else reversed(leases)
            winner.check()
            with pytest.raises(LeaseLostError):
                loser.check()
            age_lease(bucket)
    assert len(writers) == 2 * 51


def test_the_lease_of_a_killed_run_is_taken_once_it_has_lapsed(archive, bucket):
    as_released = {"host": "far", "pid": 7, "run": "killed", "renewed": time.time()}
    bucket.pipe(LEASE, json.dumps(as_released).encode())
    with pytest.raises(BusyError, match="process 7 on far"), writing(archive):
        pass
    age_lease(bucket)
    with writing(archive) as held:
        held.text_path("a").write_bytes(b"text")
    assert bucket.cat("scans/archive/text/a.txt") == b"text"


def test_an_interrupted_run_frees_the_lease_and_its_workers_write_no_more(archive, on_machine):
    with suppress(KeyboardInterrupt), writing(archive) as first:
        on_a_worker = pickle.loads(pickle.dumps(first))
        on_a_worker.text_path("a").write_bytes(b"in time")
        raise KeyboardInterrupt
    on_machine("other")
    with writing(archive), pytest.raises(LeaseLostError):
        on_a_worker.text_path("a").write_bytes(b"too late")
    assert archive.text_path("a").read_bytes() == b"in time"


def test_a_machine_takes_its_own_killed_runs_lease_at_once(bucket):
    (killed := lease_of("here")).take()
    assert Lease(killed.path, {"run": "here", "token": "next"}).take() is None
    with pytest.raises(LeaseLostError):
        killed.check()


def test_renewal_keeps_a_lease_whatever_the_machines_clock_says(bucket, monkeypatch):
    monkeypatch.setattr(time, "time", lambda real=time.time: real() - 300)
    (held := lease_of("slow clock")).take()
    held.renew()
    monkeypatch.setattr(time, "time", lambda slow=time.time: slow() + 600)
    assert lease_of("fast clock").take()["run"] == "slow clock"


def test_a_lost_lease_is_neither_renewed_nor_released(bucket):
    (paused := lease_of("paused")).take()
    age_lease(bucket)
    with pytest.raises(LeaseLostError):
        paused.renew()
    (successor := lease_of("next")).take()
    with pytest.raises(LeaseLostError):
        paused.renew()
    paused.release()
    successor.check()


def test_a_catalog_that_was_paused_on_its_way_does_not_replace_a_newer(archive, bucket):
    with writing(archive) as held:
        with open_catalog(held):
            pass
        publish_catalog(held)

        def pause_after_the_check():
            held.root.before_write()
            bucket.pipe(LEASE, json.dumps({"token": "next", "renewed": time.time()}).encode())
            bucket.pipe("scans/archive/catalog.sqlite", b"the next run's")

        with pytest.raises(LeaseLostError):
            publish_catalog(replace(held, root=RemotePath(ARCHIVE, pause_after_the_check)))
    assert bucket.cat("scans/archive/catalog.sqlite") == b"the next run's"


def test_ten_more_pages_upload_a_patch_that_other_machines_and_disks_take_in(
    archive, bucket, on_machine, tmp_path
):
    def add_pages(numbers):
        with locked_for_writing(archive) as held:
            with open_catalog(held) as catalog:
                for number in numbers:
                    text = "".join(Random(number).choices("abcdefghij ", k=900))
                    catalog.claim(FileTask(str(number), Location(str(number))))
                    page = PageSummary("done", 1, 1, 1, 1.0, False, "", text, [])
                    catalog.note_page(str(number), 1, page)
            publish_catalog(held)
        return held.root.files()

    def pages_on(machine, address=ARCHIVE):
        on_machine(machine)
        fetch_catalog(opened := Archive.open(address))
        with open_catalog(opened) as catalog:
            assert catalog.is_sound()
            return len(catalog.pages())

    on_machine("first")
    whole = add_pages(range(300))["catalog.sqlite"]
    for machine, first in (("first", 300), ("second", 310), ("first", 320)):
        on_machine(machine)
        stored = add_pages(range(first, first + 10))
        assert stored["catalog.sqlite"] == whole
        assert stored["catalog.sqlite-patch"].size < whole.size / 8
        assert pages_on("third") == first + 10
    bucket.get("scans/archive/", str(tmp_path / "copy"), recursive=True)
    assert pages_on("third", tmp_path / "copy") == 330
    assert "catalog.sqlite-patch" not in add_pages(range(330, 900))
    assert pages_on("second") == 900


def test_a_file_that_must_be_new_is_not_replaced(archive):
    with pytest.raises(VersionChangedError):
        (archive.root / "ocrpipe-archive.json").replace_version(None, b"another archive")
    assert Archive.open(ARCHIVE) == archive


def test_an_ingest_that_is_paused_past_its_lease_writes_nothing_more(
    processes, archive, bucket, pile, on_machine, slow_workers
):
    cluster = Cluster(processes)
    worker = cluster.add_worker("--no-nanny")
    with in_background("ingest", pile, "--out", ARCHIVE, "--no-prefect", *cluster.options) as run:
        wait_until(lambda: bucket.find("scans/archive/records"), run, 0.1)
        run.send_signal(signal.SIGSTOP)
        worker.suspend()
        slow_workers.speed_up()
        time.sleep(0.5)  # for requests that are already on their way
        age_lease(bucket)
        on_machine("other")
        with writing(archive) as held:
            before = held.root.files()
            worker.resume()
            run.send_signal(signal.SIGCONT)
            _, messages = run.communicate(timeout=200)
            after = held.root.files()
            held.root.before_write()
    assert run.returncode == 2
    assert "lost its lease" in messages
    assert "Traceback" not in messages
    # One object may have passed its check before the pause. It is whole, and never the catalog.
    changed = {name for name in after if after[name] != before.get(name)} - {"writer.json"}
    assert len(changed) <= 1
    assert "catalog.sqlite" not in after
    assert len([name for name in after if name.startswith("records/")]) < 30


def test_credentials_that_fail_for_a_while_are_waited_for_and_missing_ones_are_not(
    bucket, s3, monkeypatch, tmp_path
):
    bucket.pipe("scans/a", b"content")
    keys = {"AccessKeyId": s3["AWS_ACCESS_KEY_ID"], "SecretAccessKey": s3["AWS_SECRET_ACCESS_KEY"]}
    (script := tmp_path / "login.py").write_text(
        "import pathlib, sys\n"
        "if not (asked := pathlib.Path(sys.argv[0] + '.asked')).exists():\n"
        "    asked.touch()\n"
        "    sys.exit('the login service is busy')\n"
        f"print({json.dumps(keys | {'Version': 1})!r})"
    )
    (config := tmp_path / "config").write_text(
        f"[default]\ncredential_process = {sys.executable} {script}"
    )
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    s3fs.S3FileSystem.clear_instance_cache()
    with pytest.raises(StorageError, match="Set AWS_ACCESS_KEY_ID"):
        RemotePath("s3://scans/a").read_bytes()

    monkeypatch.setenv("AWS_CONFIG_FILE", str(config))
    s3fs.S3FileSystem.clear_instance_cache()
    assert RemotePath("s3://scans/a").read_bytes() == b"content"
    assert (tmp_path / "login.py.asked").exists()

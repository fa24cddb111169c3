import subprocess

import pytest
import s3fs

from benchmarks.kills import make_scans
from tests.commands import ocrpipe
from tests.system.processes import DEPLOY, Processes, program


@pytest.fixture
def processes(tmp_path):
    (logs := tmp_path / "logs").mkdir()
    started = Processes(logs)
    yield started
    started.kill_all()


@pytest.fixture(scope="session")
def pile(tmp_path_factory):
    """Enough pages that a run can be caught in the middle."""
    make_scans(folder := tmp_path_factory.mktemp("pile") / "scans", 26)
    return folder


@pytest.fixture(scope="session")
def undisturbed(pile):
    ocrpipe("ingest", pile, "--out", out := pile.with_name("undisturbed"), "--no-prefect")
    return out


@pytest.fixture(scope="session")
def lasting_processes(tmp_path_factory):
    """For the servers that tests share."""
    started = Processes(tmp_path_factory.mktemp("logs"))
    yield started
    started.kill_all()


@pytest.fixture(scope="session")
def s3(lasting_processes, tmp_path_factory):
    """The variables that lead to a MinIO server."""
    return lasting_processes.minio(tmp_path_factory.mktemp("minio"))


@pytest.fixture
def bucket(s3, monkeypatch):
    """The storage, with an empty bucket called scans. This process and its children reach it."""
    for name, value in s3.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    storage = s3fs.S3FileSystem(use_listings_cache=False)
    storage.mkdir("scans")
    yield storage
    storage.rm("scans", recursive=True)
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "archive"


@pytest.fixture
def certificates(tmp_path):
    program("openssl")
    subprocess.run([DEPLOY / "make-certificates.sh", tmp_path / "tls"], check=True)
    return tmp_path / "tls"

import os
import subprocess
import sys

import pytest
import s3fs
from filelock import FileLock

from benchmarks.kills import make_scans
from ocrpipe_flows.environment import prefect_environment
from tests.archives import ingest
from tests.system.processes import DEPLOY, Processes, program


@pytest.fixture
def processes(tmp_path):
    (logs := tmp_path / "logs").mkdir()
    started = Processes(logs)
    yield started
    started.kill_all()


@pytest.fixture(scope="session")
def pile(shared_folder):
    """Enough pages that a run can be caught in the middle."""
    with FileLock(shared_folder / "pile.lock"):
        if not (folder := shared_folder / "pile" / "scans").exists():
            make_scans(folder, 26)
    return folder


@pytest.fixture(scope="session")
def undisturbed(pile, scheduler):
    out = pile.with_name("undisturbed")
    with FileLock(pile.with_name("undisturbed.lock")):  # a second ingest finds nothing to do
        result = ingest(out, scheduler, pile, model="auto")
    assert not result.failures
    return out


@pytest.fixture(scope="session")
def migrated_home(shared_folder):
    """A Prefect home to copy, which saves a server the migrations of its first start."""
    home = shared_folder / "migrated-prefect"
    code = "from ocrpipe_flows.server_process import *; prepare_database(Path.cwd())"
    home.mkdir(exist_ok=True)
    with FileLock(shared_folder / "migrated-prefect.lock"):
        if not any(home.glob("ready-*")):
            env = os.environ | prefect_environment(home)
            subprocess.run([sys.executable, "-c", code], cwd=home, env=env, check=True)
    return home


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """The variables that lead to a MinIO server."""
    server = Processes(folder := tmp_path_factory.mktemp("minio"))
    try:
        yield server.minio(folder)
    finally:
        server.kill_all()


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

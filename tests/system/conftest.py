import subprocess

import pytest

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


@pytest.fixture
def out(tmp_path):
    return tmp_path / "archive"


@pytest.fixture
def certificates(tmp_path):
    program("openssl")
    subprocess.run([DEPLOY / "make-certificates.sh", tmp_path / "tls"], check=True)
    return tmp_path / "tls"

import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import settings

from benchmarks.harness import DATA
from benchmarks.web_server import serving
from ocrpipe import load_model
from ocrpipe.sources.web.host_limits import host_limits
from tests.commands import EXAMPLES, ocrpipe
from tests.slow_workers import SlowWorkers

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Start the files with slow tests first, so that none is left to run alone at the end."""
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A folder that all the processes of one test run share."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session", autouse=True)
def _private_settings(shared_folder):
    """Tests never reach a developer's own settings, Prefect server, buckets or cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("PREFECT_", "AWS_", "OCRPIPE_")) and name != "OCRPIPE_DATA":
                patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("XDG_CACHE_HOME", str(shared_folder / "cache"))
        yield


@pytest.fixture(scope="session")
def data():
    if not (DATA / "corpora").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the real scans are not in {DATA}; set OCRPIPE_DATA")
    return DATA


@pytest.fixture(scope="session")
def model_path(shared_folder):
    """Trained once for all processes, as a user would: by the command, on two Dask workers."""
    path = shared_folder / "examples.model"
    with FileLock(shared_folder / "examples.lock"):
        if not path.exists():
            ocrpipe("train", EXAMPLES / "train", "--out", path, "--workers", 2, "--no-prefect")
    return path


@pytest.fixture(scope="session")
def model(model_path):
    return load_model(model_path)


@pytest.fixture
def scans(tmp_path):
    """A source folder with two pages, one of them in a subfolder."""
    folder = tmp_path / "scans"
    (folder / "box").mkdir(parents=True)
    shutil.copy(EXAMPLES / "scans" / "page5.jpg", folder)
    shutil.copy(EXAMPLES / "scans" / "page6.jpg", folder / "box")
    return folder


@pytest.fixture(scope="session")
def scheduler():
    """The address of a running cluster, which saves each test the start of its own."""
    from ocrpipe.cluster.choice import ClusterChoice
    from ocrpipe.cluster.connect import connect

    with connect(ClusterChoice(workers=2)) as client:
        yield client.scheduler.address


@pytest.fixture
def slow_workers(tmp_path_factory, monkeypatch):
    """The workers of every process that the test starts are slow until `speed_up`."""
    slow = SlowWorkers(tmp_path_factory.mktemp("pace") / "slow")
    for name, value in slow.env.items():
        monkeypatch.setenv(name, value)
    return slow


@pytest.fixture
def site(monkeypatch):
    """A web server on loopback. This process pauses only briefly for it, and then forgets it."""
    monkeypatch.setattr("ocrpipe.sources.web.fetcher._FIRST_PAUSE", 0.001)
    monkeypatch.setattr("ocrpipe.sources.web.fetcher._failing_hosts", set())
    monkeypatch.setattr(host_limits.get(), "_paused_until", {})
    with serving() as own:
        yield own

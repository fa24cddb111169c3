import os
import shutil

import pytest
from hypothesis import settings

from benchmarks.harness import DATA
from ocrpipe import load_model
from tests.commands import EXAMPLES, ocrpipe

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _private_settings(tmp_path_factory):
    """Tests never reach a developer's own settings, Prefect server, buckets or cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("PREFECT_", "AWS_", "OCRPIPE_")) and name != "OCRPIPE_DATA":
                patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def data():
    if not (DATA / "corpora").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the real scans are not in {DATA}; set OCRPIPE_DATA")
    return DATA


@pytest.fixture(scope="session")
def model_path(tmp_path_factory):
    """Trained as a user would: on the examples, by the command, on two Dask workers."""
    path = tmp_path_factory.mktemp("model") / "examples.model"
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

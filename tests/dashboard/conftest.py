from contextlib import ExitStack, contextmanager

import httpx
import pytest
from PIL import Image

from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.background_jobs import JobSettings
from ocrpipe.dashboard.server import dashboard_running
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of
from ocrpipe_flows.launch import run_flow
from tests.archives import ingest
from tests.commands import PAGE


@contextmanager
def dashboard(out, cluster=None, run=run_flow, **access):
    """A client of a real server. `host` changes whom it admits; it listens on loopback anyway."""
    rules = Access(**{"host": LOOPBACK} | access)
    jobs = JobSettings(run, cluster or ClusterChoice())
    with (
        listen(LOOPBACK, 0) as listener,
        dashboard_running(Archive.open(out), listener, rules, DEFAULT_INPUT_SETTINGS, jobs),
        httpx.Client(base_url=url_of(listener), timeout=120) as client,
    ):
        yield client


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda *arguments, **access: stack.enter_context(dashboard(*arguments, **access))


@pytest.fixture
def out(tmp_path, scheduler):
    """An archive of in/a.png, which is the top of an example page."""
    (tmp_path / "in").mkdir()
    with Image.open(PAGE) as page:
        page.crop((0, 0, page.width, 330)).save(tmp_path / "in" / "a.png")
    ingest(tmp_path / "out", scheduler, tmp_path / "in")
    return tmp_path / "out"


@pytest.fixture
def client(out, serve):
    return serve(out)

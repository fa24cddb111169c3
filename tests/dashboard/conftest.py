from contextlib import ExitStack, contextmanager

import httpx
import pytest
from PIL import Image

from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.dashboard import accounts
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.background_jobs import JobSettings
from ocrpipe.dashboard.server import dashboard_running
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of
from ocrpipe_flows.launch import run_flow
from tests.archives import archive_of, ingest
from tests.commands import PAGE
from tests.dashboard.calls import password_of
from tests.system.processes import program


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


@pytest.fixture
def team(tmp_path, monkeypatch):
    """An archive with the accounts reader, editor, editor2 and administrator."""
    monkeypatch.setattr("ocrpipe.dashboard.passwords._KILOBYTES", 32)
    archive = archive_of(tmp_path, {"a.png": "some words\nanother line"})
    for name in ("reader", "editor", "editor2", "administrator"):
        accounts.Accounts(archive).add(name, name.rstrip("2"), password_of(name))
    return archive


@pytest.fixture(scope="module")
def browser():
    from tests.dashboard.browser import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def visit(browser):
    """Opens a tab, which must log no error and ask nothing of another server."""
    contexts, problems = [], []

    def open_tab(client, path, expected=(), **options):
        base = str(client.base_url)
        contexts.append(browser.new_context(base_url=base, **options))
        tab = contexts[-1].new_page()

        def note(message):
            if message.type == "error" and not any(each in message.text for each in expected):
                problems.append(message.text)

        tab.on("console", note)
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("request", lambda r: r.url.startswith((base, "data:")) or problems.append(r.url))
        tab.goto(path)
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert not problems

import pytest
from typer.main import get_command

from ocrpipe.cli import app
from ocrpipe.errors import OcrpipeError
from tests.commands import ocrpipe


@pytest.fixture
def options(tmp_path, monkeypatch):
    """What `ingest` would be called with."""

    def parse(toml, *typed, **variables):
        (tmp_path / "s.toml").write_text(toml, encoding="utf-8")
        for name, value in variables.items():
            monkeypatch.setenv(f"OCRPIPE_{name}", value)
        root = get_command(app)
        arguments = ["scans", "--config", str(tmp_path / "s.toml"), *typed]
        parent = root.make_context("ocrpipe", ["ingest"])
        return root.commands["ingest"].make_context("ingest", arguments, parent=parent).params

    return parse


def test_the_command_line_comes_before_variables_and_tables_before_shared_keys(options):
    toml = 'out = "a"\nmodel = "a"\nlayout = "line"\nwait = 1\n[ingest]\nmodel = "b"\nwait = 2\n'
    given = options(toml, "--out", "d", OUT="c", WAIT="3")
    assert [given[key] for key in ("out", "wait", "model", "layout")] == ["d", 3, "b", "line"]


def test_lists_tables_and_switches_are_taken_as_typed(options):
    toml = '\ufeffout = "a"\nformats = ["alto", "pdf"]\nno_prefect = true\n[limit]\npages = 5\n'
    given = options(toml, ADAPT="false", RETRY_FAILED="1")
    assert (given["formats"], list(given["limits"])) == ("alto,pdf", ["pages=5"])
    assert (given["no_prefect"], given["adapt"], given["retry_failed"]) == (True, False, True)


def test_typed_workers_replace_a_scheduler_from_the_file(options):
    given = options('out = "a"\nscheduler = "tcp://127.0.0.1:1"', "--workers", "3")
    assert (given["workers"], given["scheduler"]) == (3, None)


@pytest.mark.parametrize(
    ("toml", "variables", "message"),
    [
        ("wrokers = 2", {}, r"s\.toml: wrokers is not a setting\. Did you mean workers\?"),
        ("[serve]\nevry = 2", {}, r"\[serve\]: evry .* every\?"),
        ("[ingets]\nwait = 2", {}, r"Did you mean ingest\?"),
        ("workers = 0", {}, r"s\.toml: workers: "),
        ("workers = ", {}, "not valid TOML"),
        ("", {"WROKERS": "2"}, r"Did you mean OCRPIPE_WORKERS\?"),
        ("", {"LAYOUT": "word"}, "OCRPIPE_LAYOUT: "),
    ],
)
def test_a_wrong_setting_is_named(options, toml, variables, message):
    with pytest.raises(OcrpipeError, match=message):
        options(toml, "--out", "a", **variables)


def test_variables_that_kubernetes_makes_are_passed_over(options):
    assert options('out = "a"', SERVE_SERVICE_HOST="x", SERVE_PORT_8470_TCP="x")["out"] == "a"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["--cron", "often"], "Give minute, hour"),
        (["--cron", "* * * * *", "--every", "5"], "only one"),
        (["--timezone", "Mars/Olympus"], "no such time zone"),
    ],
)
def test_serve_refuses_a_wrong_schedule_before_it_starts(tmp_path, given, message):
    command = ("serve", "--inbox", tmp_path, "--out", tmp_path / "out", *given)
    assert message in ocrpipe(*command, status=2).stderr
    assert not (tmp_path / "out").exists()

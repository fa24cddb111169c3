"""A field of an options class is all that a new option needs."""

import inspect
from dataclasses import dataclass
from typing import Annotated, Literal

import typer
from typer.testing import CliRunner

from ocrpipe.cli.options import command
from ocrpipe.cli.settings import CommandWithSettings
from ocrpipe.jobs.api import _options
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import IngestOptions
from ocrpipe_flows.parameters import parameter_values, parameters_of


@dataclass(frozen=True)
class WithNewOption(IngestOptions):
    ink_colour: Annotated[Literal["black", "red"], Option("Which ink to read.")] = "black"


EXPECTED = WithNewOption(["scans"], "archive", ink_colour="red")


def test_it_is_a_flag_and_a_setting(tmp_path):
    app, seen = typer.Typer(), []
    app.callback()(lambda: None)

    @app.command(cls=CommandWithSettings)
    @command()
    def job(options: WithNewOption):
        seen.append((options.sources, options.out, options.ink_colour))

    (settings := tmp_path / "settings.toml").write_text('ink_colour = "red"')
    for words in (["--ink-colour", "red"], ["--config", str(settings)]):
        CliRunner().invoke(app, ["job", "scans", "--out", "archive", *words])
    assert seen == [(["scans"], "archive", "red")] * 2
    assert "Which ink to read." in CliRunner().invoke(app, ["job", "--help"]).stdout


def test_it_is_a_keyword_in_python():
    assert (
        _options(WithNewOption, {"ink_colour": "red"}, sources="scans", out="archive") == EXPECTED
    )


def test_it_is_a_parameter_of_the_flow():
    flow = parameters_of(WithNewOption)(lambda options: options)
    assert inspect.signature(flow).parameters["ink_colour"].default == "black"
    assert flow(**parameter_values(EXPECTED)) == EXPECTED


def test_a_password_reaches_a_flow_by_its_environment_and_is_never_shown(monkeypatch):
    options = IngestOptions(["scans"], "archive", password="secret")
    assert "secret" not in repr(options) + repr(parameter_values(options))
    monkeypatch.setenv("OCRPIPE_PASSWORD", "secret")
    assert parameters_of(IngestOptions)(lambda given: given)(**parameter_values(options)) == options

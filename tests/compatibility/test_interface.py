"""Programs and deployments that were written for the first release keep working."""

import json
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name
from types import SimpleNamespace

import pytest

from ocrpipe.dashboard.app import create_app
from ocrpipe_flows.environment import prefect_environment
from tests.compatibility import interface

ROOT = Path(__file__).parents[2]
RELEASED = json.loads((ROOT / "tests/fixtures/first-release/interface.json").read_text())

# The parameters that the first release's `serve` stored with its ingest deployment.
STORED_PARAMETERS = {
    "sources": ["/srv/scans"],
    "out": "/srv/archive",
    "model": "auto",
    "layout": "page",
    "formats": "txt",
    "settle": 10,
    "limits": None,
    "cluster": {
        "workers": None,
        "scheduler": "tcp://127.0.0.1:8786",
        "tls_ca_file": None,
        "tls_cert": None,
        "tls_key": None,
        "wait": 120,
    },
}

# Prefect changes the logging of a process that imports it, so flows are loaded in another.
LOAD_FLOWS = """
import json, sys
from prefect.flows import load_flow_from_entrypoint
from tests.compatibility.interface import parameters
entry_points, stored = json.load(sys.stdin)
flows = {name: load_flow_from_entrypoint(name) for name in entry_points}
given = flows["ocrpipe_flows.ingest.ingest_flow"].validate_parameters(stored)
print(json.dumps({
    "names": {name: flow.name for name, flow in flows.items()},
    "parameters": {name: parameters(name) for name in flows},
    "scheduler": given["cluster"].scheduler,
}))
"""


def assert_takes_the_same_calls(name, now):
    """Parameters may be added after the released ones, if they have defaults."""
    released = RELEASED["functions"][name]
    positional = [each for each in released if each[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(each in now for each in released)
    assert all(each[2] is not None for each in now if each not in released)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_imports_from_where_it_did(name):
    assert resolve_name(name)


@pytest.mark.parametrize("name", sorted(RELEASED["functions"].keys() - RELEASED["flows"].keys()))
def test_a_released_function_takes_the_same_calls(name):
    assert_takes_the_same_calls(name, interface.parameters(name))


def test_every_released_flag_keeps_its_spelling_and_its_default():
    now = interface.commands()
    for command, released in RELEASED["commands"].items():
        assert {flag: now[command].get(flag) for flag in released} == released
        added = now[command].keys() - released.keys()
        assert all("required=False" in now[command][flag] for flag in added)


def test_every_released_route_keeps_its_parameters():
    now = interface.routes(create_app(SimpleNamespace(access=None)))
    for route, parameters in RELEASED["routes"].items():
        assert set(parameters) <= set(now[route])


def test_prefect_loads_the_entry_points_and_takes_the_parameters_that_deployments_store(
    tmp_path, monkeypatch
):
    for name, value in prefect_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    request = json.dumps([list(RELEASED["flows"]), STORED_PARAMETERS])
    command = [sys.executable, "-c", LOAD_FLOWS]
    found = json.loads(subprocess.check_output(command, input=request, text=True, cwd=ROOT))
    assert found["names"] == RELEASED["flows"]
    assert found["scheduler"] == STORED_PARAMETERS["cluster"]["scheduler"]
    for name, parameters in found["parameters"].items():
        assert_takes_the_same_calls(name, parameters)
        assert "password" not in [each[0] for each in parameters]

"""The tests' environment has more packages than a user's, which would hide a missing one."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def installed_with(texts, extras=()):
    """The names of the distributions that some requirements bring, directly or not."""
    waiting, seen = [(text, extras) for text in texts], set()
    while waiting:
        text, wanted = waiting.pop()
        each = Requirement(text)
        key = canonicalize_name(each.name), frozenset(each.extras)
        applies = not each.marker or any(each.marker.evaluate({"extra": e}) for e in ("", *wanted))
        if applies and key not in seen:
            seen.add(key)
            waiting += [(own, each.extras) for own in requires(each.name) or ()]
    return {name for name, _ in seen}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_a_plain_install_brings_all_that_the_packages_import():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    plain, homes = installed_with(project["dependencies"]), packages_distributions()
    files = [*ROOT.glob("ocrpipe/**/*.py"), *ROOT.glob("flows/**/*.py")]
    modules = {name for path in files for name in imported_by(path)}
    modules -= {"ocrpipe", "ocrpipe_flows", *sys.stdlib_module_names}
    assert {"numpy", "prefect"} < modules
    assert not {m for m in modules if not plain & set(map(canonicalize_name, homes.get(m, ())))}

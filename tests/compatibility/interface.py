"""Describe what programs can call, in the form of fixtures/first-release/interface.json."""

import inspect
from pkgutil import resolve_name

from typer.main import get_command


def parameters(name):
    """The parameters of a function in order, each with its default or None if it is required."""
    found = inspect.signature(getattr(target := resolve_name(name), "fn", target)).parameters
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in found.values()
    ]


def commands():
    """For each command, its flags and the positions of its arguments, with how they are given."""
    described = {}
    for name, command in get_command(resolve_name("ocrpipe.cli:app")).commands.items():
        arguments = [each for each in command.params if not each.opts[0].startswith("-")]
        described[name] = {
            f"argument {arguments.index(each)}" if each in arguments else each.opts[0]: (
                f"default={each.default} required={each.required} "
                f"repeatable={each.multiple} values={each.nargs}"
            )
            for each in command.params
        }
    return described


def routes(app):
    """The dashboard's API: each method and path, with the names of its parameters."""
    return {
        f"{method.upper()} {path}": sorted(each["name"] for each in about.get("parameters", []))
        for path, methods in app.openapi()["paths"].items()
        for method, about in methods.items()
    }

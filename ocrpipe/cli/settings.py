"""Options from a TOML file and from `OCRPIPE_*` variables. The command line comes before both."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperOption
from typer.exceptions import TyperException
from typer.main import get_command

from ocrpipe.errors import OcrpipeError

_PREFIX = "OCRPIPE_"
_RIVALS = {"workers": "scheduler", "scheduler": "workers", "every": "cron", "cron": "every"}
_NEAR_MISS = 0.75  # other variables are not ours: Kubernetes makes some for each service's name


class _Setting(NamedTuple):
    value: Any
    where: str


class CommandWithSettings(TyperCommand):
    """A command whose options default to the variables and the settings file."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self.params.append(_config_option())

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        typed = self.make_parser(ctx).parse_args(list(args))[0]
        if "help" not in typed:
            known = {name: _options(each) for name, each in ctx.parent.command.commands.items()}
            file = typed.get("config") or os.environ.get(f"{_PREFIX}CONFIG")
            layers = [_from_environment(known), *_from_file(file, known, str(self.name))]
            ctx.default_map = self._defaults(ctx, layers, set(typed))
        return super().parse_args(ctx, args)

    def _defaults(
        self, ctx: Any, layers: list[dict[str, _Setting]], typed: set[str]
    ) -> dict[str, Any]:
        options, defaults = _options(self), dict[str, Any]()
        for layer in layers:
            settled = typed | set(defaults)
            for key, (value, where) in layer.items():
                if key in options and not {options[key].name, _RIVALS.get(key)} & settled:
                    defaults[str(options[key].name)] = _checked(value, where, options[key], ctx)
        return defaults


@cache
def _config_option() -> Any:
    """Make `--config` from a dummy command, since Typer makes options only from functions."""
    holder = typer.Typer(add_completion=False)
    purpose = "A TOML file of options. OCRPIPE_<OPTION> variables work too."

    @holder.command()
    def _(config: Annotated[str | None, typer.Option(metavar="FILE", help=purpose)] = None) -> None:
        pass

    option = get_command(holder).params[0]
    option.expose_value = False
    return option


def _options(command: Any) -> dict[str, TyperOption]:
    own = (each for each in command.params if isinstance(each, TyperOption) and each.expose_value)
    return {_key(option.opts[0]): option for option in own}


def _key(spelling: str) -> str:
    return spelling.lstrip("-").lower().replace("_", "-")


def _from_environment(known: Mapping[str, Iterable[str]]) -> dict[str, _Setting]:
    keys, settings = {"config"}.union(*known.values()), {}
    for variable, value in sorted(os.environ.items()):
        if not variable.startswith(_PREFIX) or not value:
            continue
        if (key := _key(variable.removeprefix(_PREFIX))) in keys:
            settings[key] = _Setting(value, variable)
        elif near := get_close_matches(key, keys, 1, _NEAR_MISS):
            meant = _PREFIX + near[0].upper().replace("-", "_")
            raise OcrpipeError(f"{variable}: no such setting. Did you mean {meant}?")
    return settings


def _from_file(
    file: str | None, known: Mapping[str, Iterable[str]], command: str
) -> list[dict[str, _Setting]]:
    """Check all tables of the file, and return the command's own and then the shared keys."""
    try:
        document = tomllib.loads(Path(file).read_text("utf-8-sig")) if file else {}
    except OSError as error:
        raise OcrpipeError(f"{file}: {error.strerror}. Check --config.") from error
    except ValueError as error:
        raise OcrpipeError(f"{file}: not valid TOML ({error}). Correct it.") from error
    tables = {name: document.pop(name) for name in known if isinstance(document.get(name), dict)}
    own = {name: _table(table, known[name], f"{file}, [{name}]") for name, table in tables.items()}
    shared = _table(document, set().union(*known.values()), str(file), also=known)
    return [own.get(command, {}), shared]


def _table(
    table: dict[str, Any], keys: Iterable[str], where: str, also: Iterable[str] = ()
) -> dict[str, _Setting]:
    for spelling in table:
        if _key(spelling) not in keys:
            near = get_close_matches(_key(spelling), [*keys, *also], 1, 0.5)
            advice = f"Did you mean {near[0]}?" if near else f"Use {', '.join(sorted(keys))}."
            raise OcrpipeError(f"{where}: {spelling} is not a setting. {advice}")
    return {_key(key): _Setting(value, f"{where}: {key}") for key, value in table.items()}


def _checked(value: Any, where: str, option: TyperOption, ctx: Any) -> str | list[str]:
    """Return a setting as it would be typed, after the same checks as a typed value."""
    if isinstance(value, dict):
        value = [f"{name}={each}" for name, each in value.items()]
    if isinstance(value, list):
        texts = [str(each) for each in value]
    else:
        texts = (
            str(value).split() if option.multiple and where.startswith(_PREFIX) else [str(value)]
        )
    typed = texts if option.multiple else ",".join(texts)
    try:
        option.process_value(ctx, typed)
    except TyperException as error:
        raise OcrpipeError(f"{where}: {error.format_message().rstrip('.')}. Correct it.") from error
    return typed

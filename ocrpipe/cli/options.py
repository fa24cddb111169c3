"""Turn the options that `ocrpipe.jobs.options` declares into the parameters of a command."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.jobs.option_fields import Option, OptionField, Options
from ocrpipe.jobs.options import ClusterOptions

Command = Callable[..., None]

NoPrefectOption = Annotated[bool, Option("Run the same steps without a Prefect flow.")]
JsonOption = Annotated[bool, Option("Print the result as JSON.", flag="--json")]

DASHBOARD_PORT = 8470
HostOption = Annotated[str, Option("The dashboard's. Any but loopback needs accounts.", "ADDRESS")]
PortOption = Annotated[
    int, Option("The dashboard's; 0 for any free one.", "N", least=0, most=65535)
]
TokenOption = Annotated[
    str | None, Option("The dashboard's password; with accounts, the one for programs.", "TEXT")
]
AllowHostOption = Annotated[
    list[str] | None,
    Option("A name by which the dashboard is reached. Repeatable.", "NAME", "--allow-host"),
]
ReadOnlyOption = Annotated[bool, Option("Let the dashboard change nothing.")]
RequireAccountsOption = Annotated[
    bool, Option("Make people sign in even on loopback, as behind a proxy.")
]


def command(
    *, defaults: Mapping[str, Any] = {}, fixed: Mapping[str, Any] = {}
) -> Callable[[Command], Command]:
    """Decorate a command, so that Typer sees a flag for each field of its options parameter.

    Its other parameters are annotated with an `Option`, as fields are. `defaults` replaces the
    defaults of some fields, and the fields in `fixed` get that value and no flag.
    """

    def decorate(function: Command) -> Command:
        own = [
            OptionField.of(
                name, each.annotation, MISSING if each.default is each.empty else each.default
            )
            for name, each in signature(function).parameters.items()
        ]
        parameters = [
            _typer_parameter(each._replace(default=defaults.get(each.name, each.default)))
            for each in _flattened(own)
            if each.name not in fixed
        ]

        @wraps(function)
        def with_flags(**given: Any) -> None:
            function(**_values(own, {**given, **fixed}))

        with_flags.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate


def _options_class(field: OptionField) -> type[Options] | None:
    """Return the class whose fields stand for this one, if it is a group of options."""
    if field.type is ClusterChoice:
        return ClusterOptions
    is_group = isinstance(field.type, type) and issubclass(field.type, Options)
    return field.type if is_group else None


def _flattened(fields: list[OptionField]) -> list[OptionField]:
    flat = []
    for each in fields:
        group = _options_class(each)
        flat += _flattened(group.option_fields()) if group else [each]
    return flat


def _values(fields: list[OptionField], given: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for each in fields:
        if group := _options_class(each):
            options = group(**_values(group.option_fields(), given))
            values[each.name] = options.choice() if isinstance(options, ClusterOptions) else options
        else:
            values[each.name] = given[each.name]
    return values


def _typer_parameter(field: OptionField) -> Parameter:
    option, kind = field.option, field.type
    default = Parameter.empty if field.default is MISSING else field.default
    if option.may_be_empty:
        kind, default = kind | None, None
    if option.is_argument:
        about = typer.Argument(metavar=option.metavar, help=option.help)
    else:
        about = typer.Option(
            field.flag,
            metavar=option.metavar,
            help=option.help,
            min=option.least,
            max=option.most,
            exists=option.is_existing_file,
            dir_okay=not option.is_existing_file,
        )
    return Parameter(
        field.name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, about]
    )

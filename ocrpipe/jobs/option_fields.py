"""Declare an option once, as a field of a dataclass, for every way of starting a job.

The command line, the settings file, the Prefect flows and the Python functions all read these
fields. This module imports little, since `--help` needs it.
"""

import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from ocrpipe.errors import OcrpipeError

_EXPECTED = {
    str: "text or a path",
    Path: "a path",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
}


@dataclass(frozen=True)
class Option:
    """How a field is spelled and explained on the command line, and which values it may take."""

    help: str = ""
    metavar: str | None = None
    flag: str | None = None  # by default the field's name, with hyphens
    least: float | None = None
    most: float | None = None
    is_argument: bool = False  # it is given by position, without a flag
    may_be_empty: bool = False  # an argument that the command line can do without
    is_comma_list: bool = False  # Python may give a list in place of the text
    is_existing_file: bool = False
    is_secret: bool = False  # it is never a parameter of a flow, since Prefect stores those


class OptionField(NamedTuple):
    """One field of an options class. Its `default` is `MISSING` if a value must be given."""

    name: str
    type: Any
    default: Any
    option: Option

    @classmethod
    def of(cls, name: str, annotation: Any, default: Any = MISSING) -> "OptionField":
        if get_origin(annotation) is Annotated:
            return cls(name, get_args(annotation)[0], default, get_args(annotation)[1])
        return cls(name, annotation, default, Option())

    @property
    def flag(self) -> str:
        return self.option.flag or f"--{self.name.replace('_', '-')}"

    def checked(self, value: object) -> Any:
        """Convert a value to the field's type, or raise `OcrpipeError` if it cannot be one."""
        option = self.option
        if option.is_comma_list and isinstance(value, list | tuple | set):
            value = ",".join(map(str, value))
        try:
            converted = _converted(value, self.type)
        except _WrongTypeError as error:
            raise OcrpipeError(f"{self.name} is {value!r}. Give {error}.") from None
        if converted is None:
            return None
        if option.least is not None and not converted >= option.least:
            raise OcrpipeError(f"{self.name} is {value}. Give {option.least} or more.")
        if option.most is not None and not converted <= option.most:
            raise OcrpipeError(f"{self.name} is {value}. Give {option.most} or less.")
        if option.is_existing_file and not converted.is_file():
            raise OcrpipeError(f"{converted}: no such file. Check {self.flag}.")
        return converted


@dataclass(frozen=True)
class Options:
    """The base of the options classes, which converts and checks each field's value."""

    def __post_init__(self) -> None:
        for each in self.option_fields():
            object.__setattr__(self, each.name, each.checked(getattr(self, each.name)))

    @classmethod
    def option_fields(cls) -> list[OptionField]:
        return [OptionField.of(each.name, each.type, each.default) for each in fields(cls)]


class _WrongTypeError(Exception):
    """Its message says what kind of value is expected."""


def _converted(value: Any, kind: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        [kind] = set(arguments) - {NoneType}
        return None if value is None else _converted(value, kind)
    if origin is list:
        return [_converted(each, arguments[0]) for each in _as_list(value)]
    if origin is Literal:
        if value not in arguments:
            raise _WrongTypeError(f"one of {', '.join(arguments)}")
        return value
    if kind in (str, Path) and isinstance(value, str | os.PathLike):
        if "\0" in (text := os.fsdecode(value)):
            raise _WrongTypeError("text without a null character")
        return kind(text)
    if kind in (int, float):
        number = numbers.Integral if kind is int else numbers.Real
        if isinstance(value, number) and not isinstance(value, bool):
            return kind(value)
    elif isinstance(value, kind):
        return value
    raise _WrongTypeError(_EXPECTED.get(kind, f"a {kind.__name__}"))


def _as_list(value: object) -> list[object]:
    """Take one value for a list of one, and a mapping for a list of NAME=VALUE."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, each in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]

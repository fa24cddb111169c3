"""Give a flow one parameter for each field of its job's options."""

from collections.abc import Callable
from dataclasses import MISSING
from functools import update_wrapper
from inspect import Parameter, Signature
from typing import Any, TypeVar

from ocrpipe.jobs.option_fields import Options
from ocrpipe_flows.environment import password_from_environment

JobOptions = TypeVar("JobOptions", bound=Options)
Result = TypeVar("Result")


def parameters_of(
    kind: type[JobOptions],
) -> Callable[[Callable[[JobOptions], Result]], Callable[..., Result]]:
    """Decorate a function of an options object, so that Prefect sees a function of its fields."""
    signature = Signature(
        [
            Parameter(
                each.name,
                Parameter.POSITIONAL_OR_KEYWORD,
                default=Parameter.empty if each.default is MISSING else each.default,
                annotation=each.type,
            )
            for each in kind.option_fields()
            if not each.option.is_secret
        ]
    )

    def decorate(run: Callable[[JobOptions], Result]) -> Callable[..., Result]:
        def with_parameters(*arguments: Any, **named: Any) -> Result:
            given = signature.bind(*arguments, **named).arguments
            return run(kind(**given | {"password": password_from_environment()}))

        update_wrapper(with_parameters, run)
        with_parameters.__signature__ = signature  # type: ignore[attr-defined]
        with_parameters.__annotations__ = {k: v.annotation for k, v in signature.parameters.items()}
        return with_parameters

    return decorate


def parameter_values(options: Options) -> dict[str, Any]:
    """Return the parameters with which a flow runs on these options."""
    public = (each.name for each in options.option_fields() if not each.option.is_secret)
    return {name: getattr(options, name) for name in public}

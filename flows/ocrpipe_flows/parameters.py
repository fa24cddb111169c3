"""Give a flow one parameter for each field of its job's options."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import MISSING, dataclass
from functools import update_wrapper
from inspect import Parameter, Signature
from typing import Any, TypeVar

from ocrpipe.jobs.option_fields import Options
from ocrpipe_flows.environment import password_from_environment, return_to_working_folder

JobOptions = TypeVar("JobOptions", bound=Options)
Result = TypeVar("Result")

_MOST_RECORDED = 20  # items of a list


@dataclass
class DirectCall:
    """A flow's options and outcome, passed within the process and so without Prefect's server.

    The server refuses parameters of more than 512 KiB, and may be gone when the job ends.
    """

    options: Options
    result: Any = None
    error: Exception | None = None

    def recorded_parameters(self) -> dict[str, Any]:
        """Return the parameters for Prefect to show, with long lists cut short."""
        return {name: _shortened(value) for name, value in parameter_values(self.options).items()}

    def run(self, job: Callable[[Any], Result]) -> Result:
        try:
            self.result = result = job(self.options)
        except Exception as error:
            self.error = error
            raise
        return result


direct_call: ContextVar[DirectCall | None] = ContextVar("direct_call", default=None)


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
            if call := direct_call.get():
                return call.run(run)
            return_to_working_folder()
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


def _shortened(value: object) -> object:
    if isinstance(value, list) and len(value) > _MOST_RECORDED:
        return [*value[:_MOST_RECORDED], f"and {len(value) - _MOST_RECORDED} more"]
    return value

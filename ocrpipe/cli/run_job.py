"""Run a command's job as a Prefect flow, or with `--no-prefect` as a plain call."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from ocrpipe.runtime.messages import say

if TYPE_CHECKING:
    from ocrpipe_flows.launch import FlowOptions

JobOptions = TypeVar("JobOptions", bound="FlowOptions")
Result = TypeVar("Result")


def run_job(
    run: Callable[[JobOptions], Result],
    check: Callable[[JobOptions], object],
    options: JobOptions,
    no_prefect: bool,
) -> Result:
    """Call `check` before a flow, so that a mistake is reported before Prefect has started."""
    if no_prefect:
        return run(options)
    from ocrpipe_flows.launch import run_flow

    check(options)
    say("Starting Prefect (--no-prefect skips it)")
    result: Result = run_flow(options)
    return result

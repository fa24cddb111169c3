"""The margins flow: a Prefect task for each stage, and plain Dask futures for the tiles."""

from pathlib import Path
from typing import cast

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from ocrpipe.cluster.connect import ClusterChoice
from ocrpipe.cluster.margins import (
    MarginPlan,
    MarginSummary,
    compute_tiles,
    finish_margins,
    plan_margins,
)
from ocrpipe.intake import Intake, Limits

_plan = task(name="plan", cache_policy=NO_CACHE, persist_result=False)(plan_margins)
_compute = task(name="compute tiles", cache_policy=NO_CACHE, persist_result=False)(compute_tiles)
_finish = task(name="report", cache_policy=NO_CACHE, persist_result=False)(finish_margins)


@flow(name="ocrpipe-margins", persist_result=False)
def margins_flow(
    samples: Path,
    out: Path,
    features: str | None = None,
    C: float = 1.0,
    workers: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    limits: list[str] | None = None,
) -> MarginSummary:
    """Train a linear SVM for every pair of classes, and store their margins."""
    # Quoted, or Prefect would search every glyph of the plan for futures.
    intake = Intake(Limits.parse(limits or []), encoding=encoding)
    plan = cast(MarginPlan, quote(_plan(samples, out, features, C, intake)))
    summary = _finish(plan, _compute(plan, ClusterChoice(workers, scheduler)))
    get_run_logger().info("%s", summary)
    return summary

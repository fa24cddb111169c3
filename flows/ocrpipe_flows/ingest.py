"""The ingest flow: a Prefect task for each stage, and plain Dask futures for the pages.

A Prefect task costs some sixty times as much as a future, and would dominate a quick page.
"""

from pathlib import Path
from typing import TypeVar, cast

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote
from pydantic import SecretStr

from ocrpipe.cluster.adapt import adapted_shelf
from ocrpipe.cluster.connect import ClusterChoice
from ocrpipe.cluster.ingest import carry_out, export_stale, make_plan
from ocrpipe.cluster.ledger import Summary
from ocrpipe.export.names import parse_formats
from ocrpipe.intake import Intake, Limits
from ocrpipe.models import AUTO
from ocrpipe.page import Layout
from ocrpipe.recognize.shelf import Shelf

Value = TypeVar("Value")

_adapt = task(name="adapt", cache_policy=NO_CACHE, persist_result=False)(adapted_shelf)
_plan = task(name="plan", cache_policy=NO_CACHE, persist_result=False)(make_plan)
_read = task(name="read pages", cache_policy=NO_CACHE, persist_result=False)(carry_out)
_export = task(name="export", cache_policy=NO_CACHE, persist_result=False)(export_stale)


@flow(name="ocrpipe-ingest", persist_result=False)
def ingest_flow(
    sources: list[str],
    out: Path,
    model: Path | str = AUTO,
    layout: Layout = "page",
    workers: int | None = None,
    scheduler: str | None = None,
    adapt: bool = False,
    formats: str = "txt",
    limits: list[str] | None = None,
    password: SecretStr | None = None,
) -> Summary:
    """Read new and changed scans into an archive."""
    shelf, cluster = Shelf.open(model), ClusterChoice(workers, scheduler)
    intake = Intake(Limits.parse(limits or []), password.get_secret_value() if password else None)
    chosen = parse_formats(formats)
    if adapt:
        shelf = _adapt(sources, out, _whole(shelf), layout, cluster, _whole(intake))
    plan = _plan(sources, out, _whole(shelf), layout, _whole(intake))
    summary = _read(_whole(plan), _whole(shelf), cluster)
    if chosen != ["txt"]:
        summary.failures |= _export(_whole(plan), chosen, cluster)
    logger = get_run_logger()
    for cause in summary.failures.values():
        logger.warning("%s", cause)
    logger.info("%s", summary)
    return summary


def _whole(value: Value) -> Value:
    """Or Prefect would search its every part for futures."""
    return cast(Value, quote(value))

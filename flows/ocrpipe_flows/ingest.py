"""The ingest flow: a Prefect task for each stage, and plain Dask futures for the pages.

A Prefect task costs some sixty times as much as a future, and would dominate a quick page.
"""

from pathlib import Path
from typing import cast

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from ocrpipe.archive.plan import Plan
from ocrpipe.cluster.connect import ClusterChoice
from ocrpipe.cluster.ingest import Summary, carry_out, make_plan
from ocrpipe.page import Layout
from ocrpipe.recognize.model_file import ModelFile

_plan = task(name="plan", cache_policy=NO_CACHE, persist_result=False)(make_plan)
_read = task(name="read pages", cache_policy=NO_CACHE, persist_result=False)(carry_out)


@flow(name="ocrpipe-ingest", persist_result=False)
def ingest_flow(
    sources: list[Path],
    out: Path,
    model: Path,
    layout: Layout = "page",
    workers: int | None = None,
    scheduler: str | None = None,
) -> Summary:
    """Read new and changed scans into an archive."""
    file = ModelFile.open(model)
    plan = _plan(sources, out, file, layout)
    # Quoted, or Prefect would search every job of the plan for futures.
    summary = _read(cast(Plan, quote(plan)), file, ClusterChoice(workers, scheduler))
    logger = get_run_logger()
    for cause in summary.failures.values():
        logger.warning("%s", cause)
    logger.info("%s", summary)
    return summary

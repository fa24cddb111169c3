"""The ingest flow: a Prefect task for each stage, and plain Dask futures for the pages.

A Prefect task costs some sixty times as much as a future, and would dominate a quick page.
"""

from prefect import flow

from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.export.names import parse_formats
from ocrpipe.jobs.ingest import Ingest
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.models import AUTO
from ocrpipe.page import Layout
from ocrpipe_flows.environment import flow_input_settings
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-ingest", persist_result=False)
def ingest_flow(
    sources: list[str],
    out: str,
    model: str = AUTO,
    layout: Layout = "page",
    formats: str = "txt",
    adapt: bool = False,
    settle: float = 0,
    retry_failed: bool = False,
    limits: list[str] | None = None,
    cluster: ClusterChoice = THIS_MACHINE,
) -> IngestResult:
    """Read new and changed scans into an archive. The parameters are those of `ocrpipe ingest`."""
    with reporting() as report:
        chosen, input_settings = parse_formats(formats), flow_input_settings(limits)
        summary = Ingest(
            sources,
            out,
            model,
            layout,
            chosen,
            adapt,
            settle,
            retry_failed,
            input_settings,
            cluster,
        ).run(as_task)
        is_news = summary.pages_read > 0 or len(summary.failures) > summary.files_left
        report.summarize(summary, summary.failures.values(), is_news=is_news)
    return summary

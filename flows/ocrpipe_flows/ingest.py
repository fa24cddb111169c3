"""The ingest flow: a Prefect task for each stage, and plain Dask futures for the pages.

A Prefect task costs some sixty times as much as a future, and would dominate a quick page.
"""

from asyncio import CancelledError

from prefect import flow

from ocrpipe.jobs.ingest import run_ingest
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.jobs.progress import reporting_to
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.runtime.messages import say
from ocrpipe_flows.parameters import parameters_of
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-ingest", persist_result=False)
@parameters_of(IngestOptions)
def ingest_flow(options: IngestOptions) -> IngestResult:
    """Read new and changed scans into an archive. The parameters are those of `ocrpipe ingest`."""
    with reporting() as report:
        try:
            result = run_ingest(options, report.update, as_task)
        except CancelledError:
            # Prefect interrupts a run whose concurrency lease it cannot renew. The archive's lock
            # keeps other runs out just as well. A user's cancellation comes as another exception.
            with reporting_to(report.update):
                say("The Prefect server was away, and interrupted the run. Resuming it.")
            result = run_ingest(options, report.update, as_task)
        is_news = result.pages_read > 0 or len(result.failures) > result.files_left
        report.summarize(result, result.failures.values(), is_news=is_news)
    return result

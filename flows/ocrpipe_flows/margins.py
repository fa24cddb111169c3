"""The margins flow: a Prefect task for each stage, and plain Dask futures for the tiles."""

from prefect import flow

from ocrpipe.jobs.margins import MarginsResult, run_margins
from ocrpipe.jobs.options import MarginsOptions
from ocrpipe_flows.parameters import parameters_of
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-margins", persist_result=False)
@parameters_of(MarginsOptions)
def margins_flow(options: MarginsOptions) -> MarginsResult:
    """Train a linear SVM for every pair of classes, as `ocrpipe margins` does."""
    with reporting() as report:
        result = run_margins(options, report.update, as_task)
        report.summarize(f"{result} Report: {result.report}")
    return result

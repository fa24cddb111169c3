"""The flows that learn from an archive's corrections, and read the archive again."""

from prefect import flow

from ocrpipe.jobs.options import RereadOptions, TeachOptions
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.jobs.reread import run_reread
from ocrpipe.jobs.teach import TeachResult, run_teach
from ocrpipe_flows.parameters import parameters_of
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-teach", persist_result=False)
@parameters_of(TeachOptions)
def teach_flow(options: TeachOptions) -> TeachResult:
    """Train a model on an archive's corrections, as `ocrpipe teach` does."""
    with reporting() as report:
        result = run_teach(options, report.update, as_task)
        report.summarize(result)
    return result


@flow(name="ocrpipe-reread", persist_result=False)
@parameters_of(RereadOptions)
def reread_flow(options: RereadOptions) -> IngestResult:
    """Read an archive's files again, as `ocrpipe reread` does."""
    with reporting() as report:
        result = run_reread(options, report.update, as_task)
        report.summarize(result, result.failures.values())
    return result

"""The margins flow: a Prefect task for each stage, and plain Dask futures for the tiles."""

from pathlib import Path

from prefect import flow

from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.jobs.margins import MarginsResult, compute_margins
from ocrpipe_flows.environment import flow_input_settings
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-margins", persist_result=False)
def margins_flow(
    samples: Path,
    out: Path,
    features: str | None = None,
    C: float = 1.0,
    encoding: str | None = None,
    limits: list[str] | None = None,
    cluster: ClusterChoice = THIS_MACHINE,
) -> MarginsResult:
    """Train a linear SVM for every pair of classes, as `ocrpipe margins` does."""
    with reporting() as report:
        input_settings = flow_input_settings(limits, encoding)
        summary = compute_margins(samples, out, features, C, input_settings, cluster, as_task)
        report.summarize(f"{summary} Report: {summary.report}")
    return summary

"""Run a job as a Prefect flow in this process, starting a server if there is none."""

import os
from pkgutil import resolve_name
from typing import Any

from ocrpipe.jobs.options import (
    IngestOptions,
    MarginsOptions,
    RereadOptions,
    TeachOptions,
    TrainOptions,
)
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe_flows.environment import password_environment
from ocrpipe_flows.parameters import parameter_values
from ocrpipe_flows.server import server_reached

FlowOptions = IngestOptions | MarginsOptions | RereadOptions | TeachOptions | TrainOptions

# Flows are named in text, since Prefect must not be imported before its environment is set.
FLOWS = {
    IngestOptions: "ocrpipe_flows.ingest:ingest_flow",
    MarginsOptions: "ocrpipe_flows.margins:margins_flow",
    RereadOptions: "ocrpipe_flows.teach:reread_flow",
    TeachOptions: "ocrpipe_flows.teach:teach_flow",
    TrainOptions: "ocrpipe_flows.train:train_flow",
}


def run_flow(options: FlowOptions, progress: ProgressCallback | None = None) -> Any:
    """Return the job's result. The process's environment stays set up for Prefect."""
    os.environ.update(password_environment(options.password))
    with reporting_to(progress), server_reached():
        return resolve_name(FLOWS[type(options)])(**parameter_values(options))

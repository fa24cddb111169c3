"""Run a job as a Prefect flow in this process, starting a server if there is none."""

from pkgutil import resolve_name
from typing import Any

import httpx

from ocrpipe.errors import ClusterError
from ocrpipe.jobs.option_fields import Options
from ocrpipe.jobs.options import (
    IngestOptions,
    MarginsOptions,
    RereadOptions,
    TeachOptions,
    TrainOptions,
)
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe.runtime.messages import say
from ocrpipe_flows.parameters import DirectCall, direct_call
from ocrpipe_flows.server import reach_server

FlowOptions = IngestOptions | MarginsOptions | RereadOptions | TeachOptions | TrainOptions

# Flows are named in text, since Prefect must not be imported before its environment is set.
FLOWS: dict[type[Options], str] = {
    IngestOptions: "ocrpipe_flows.ingest:ingest_flow",
    MarginsOptions: "ocrpipe_flows.margins:margins_flow",
    RereadOptions: "ocrpipe_flows.teach:reread_flow",
    TeachOptions: "ocrpipe_flows.teach:teach_flow",
    TrainOptions: "ocrpipe_flows.train:train_flow",
}


def run_flow(options: FlowOptions, progress: ProgressCallback | None = None) -> Any:
    """Return the job's result. The process's environment stays set up for Prefect."""
    token = direct_call.set(call := DirectCall(options))
    try:
        with reporting_to(progress):
            reach_server()
            return _outcome_of(call)
    finally:
        direct_call.reset(token)


def _outcome_of(call: DirectCall) -> Any:
    """Run the flow. Once its job has ended, a failure of Prefect does not change the outcome."""
    try:
        return resolve_name(FLOWS[type(call.options)])(**call.recorded_parameters())
    except Exception as error:
        if call.result is not None:
            say(
                "warning: the Prefect server failed during the run, so its record of the run is "
                "incomplete. The work itself is finished."
            )
            return call.result
        if not call.error and isinstance(error, httpx.HTTPError):
            raise ClusterError(
                "the Prefect server failed before the work began. Rerun, with --no-prefect if it "
                "stays down."
            ) from error
        if not call.error or call.error is error:
            raise
    raise call.error

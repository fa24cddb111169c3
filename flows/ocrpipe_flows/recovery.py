"""Put a deployment's runs in order after a kill."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed

_GRACE_SECONDS = 10  # for a run that has just been taken up, and has no process yet


async def release_dead_runs(
    client: PrefectClient, deployments: list[UUID], *, has_runner: bool = False
) -> None:
    """Mark unfinished runs as crashed and free their slots. None of them may have a process."""
    for deployment in deployments:
        runs = await _runs(client, deployment, ["PENDING", "RUNNING", "CANCELLING"])
        if has_runner and any(_age(run) < _GRACE_SECONDS for run in runs):
            continue
        for run in runs:
            await client.set_flow_run_state(run.id, Crashed(message="It was killed."), force=True)
        limit = (await client.read_deployment(deployment)).global_concurrency_limit
        if limit and limit.active_slots:
            free = GlobalConcurrencyLimitUpdate(active_slots=0)
            await client.update_global_concurrency_limit(limit.name, free)


async def drop_late_runs(client: PrefectClient, deployment: UUID) -> None:
    """Delete the scheduled runs that are overdue, since one run reads all that has come."""
    before = {"before_": datetime.now(UTC)}
    while late := await _runs(client, deployment, ["SCHEDULED"], expected_start_time=before):
        for run in late:
            await client.delete_flow_run(run.id)


async def next_run_time(client: PrefectClient, deployment: UUID) -> str | None:
    after = {"after_": datetime.now(UTC)}
    runs = await _runs(client, deployment, ["SCHEDULED"], 1, expected_start_time=after)
    times = (run.expected_start_time for run in runs)
    return next((time.isoformat(timespec="seconds") for time in times if time), None)


async def _runs(
    client: PrefectClient, deployment: UUID, states: list[str], most: int = 200, **more: Any
) -> list[FlowRun]:
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    return await client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted | more),
        sort=FlowRunSort.EXPECTED_START_TIME_ASC,
        limit=most,
    )


def _age(run: FlowRun) -> float:
    return (datetime.now(UTC) - run.state.timestamp).total_seconds() if run.state else 0

"""The process that registers `serve`'s deployments, and starts each of their runs."""

import asyncio
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

import httpx
import psutil
from prefect import Flow
from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.exceptions import PrefectException
from prefect.runner import Runner
from prefect.schedules import Cron, Interval
from prefect.types.entrypoint import EntrypointType

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.service_status import ServiceStatus
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.messages import say
from ocrpipe_flows.ingest import ingest_flow
from ocrpipe_flows.margins import margins_flow
from ocrpipe_flows.recovery import drop_late_runs, next_run_time, release_dead_runs
from ocrpipe_flows.schedule import Schedule
from ocrpipe_flows.server import check_server
from ocrpipe_flows.train import train_flow

_POLL_SECONDS = 2
_UPKEEP_SECONDS = 5
_ONE_AT_A_TIME = ConcurrencyLimitConfig(
    limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
)


def run_deployments(
    archive: Archive,
    parameters: dict[str, Any],
    schedule: Schedule,
    cluster: ClusterChoice,
    addresses: dict[str, str],
) -> None:
    """Register the ingest, train and margins deployments, and run them until the process ends."""
    try:
        check_server()
        asyncio.run(_run(archive, parameters, schedule, cluster, addresses))
    except (OcrpipeError, httpx.HTTPError, PrefectException, RuntimeError, OSError) as error:
        say(f"error: {error or 'the Prefect server does not answer'}")
        sys.exit(2)


async def _run(
    archive: Archive,
    parameters: dict[str, Any],
    schedule: Schedule,
    cluster: ClusterChoice,
    addresses: dict[str, str],
) -> None:
    runner = Runner(query_seconds=_POLL_SECONDS, prefetch_seconds=0)
    name = f"{_plain(PurePosixPath(str(archive.root)).name)}-{archive.key[:6]}"

    async def deploy(flow: Flow[..., Any], defaults: dict[str, Any], **settings: Any) -> UUID:
        deployment = await flow.ato_deployment(
            name,
            parameters=defaults | {"cluster": asdict(cluster)},
            entrypoint_type=EntrypointType.MODULE_PATH,
            **settings,
        )
        return await runner.aadd_deployment(deployment)

    if schedule.cron:
        trigger = Cron(schedule.cron, timezone=schedule.timezone)
    else:
        trigger = Interval(schedule.every or 0, timezone=schedule.timezone)
    ingest = await deploy(
        ingest_flow, parameters, schedule=trigger, concurrency_limit=_ONE_AT_A_TIME
    )
    deployments = [ingest, await deploy(train_flow, {}), await deploy(margins_flow, {})]
    async with get_client() as client:
        await release_dead_runs(client, deployments)
        await drop_late_runs(client, ingest)
        if schedule.every or schedule.retry_failed:
            first = {"retry_failed": schedule.retry_failed}
            await client.create_flow_run_from_deployment(ingest, parameters=first)
        ServiceStatus(addresses).write(archive)
        upkeep = asyncio.create_task(_keep_up(client, deployments, archive, addresses))
        await runner.start()
        upkeep.cancel()


async def _keep_up(
    client: PrefectClient, deployments: list[UUID], archive: Archive, addresses: dict[str, str]
) -> None:
    """Release the slots of runs that ended while the server was down, and publish the next run."""
    while True:
        await asyncio.sleep(_UPKEEP_SECONDS)
        with suppress(httpx.HTTPError, PrefectException, OSError):
            if not psutil.Process().children():
                await release_dead_runs(client, deployments, has_runner=True)
            ServiceStatus(addresses, await next_run_time(client, deployments[0])).write(archive)


def _plain(name: str) -> str:
    """Replace the signs that Prefect refuses in a name."""
    return "".join(sign if sign.isalnum() else "-" for sign in name)

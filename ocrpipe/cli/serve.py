"""`ocrpipe serve`."""

import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    DASHBOARD_PORT,
    AllowHostOption,
    FormatsOption,
    HostOption,
    LayoutOption,
    LimitOption,
    ModelOption,
    OutOption,
    PasswordOption,
    PortOption,
    ReadOnlyOption,
    RetryFailedOption,
    SettleOption,
    TokenOption,
    input_settings_of,
)
from ocrpipe.cli.output import show
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.export.names import parse_formats
from ocrpipe.models import AUTO
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.signals import exit_on_sigterm
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of

_EVERY = 60


@with_cluster_options
def serve(
    inbox: Annotated[str, typer.Option(metavar="DIR", help="The folder or s3:// URL to watch.")],
    out: OutOption,
    every: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**8, metavar="SECONDS", help=f"The time between runs. Default: {_EVERY}."
        ),
    ] = None,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help="When to run instead, as in '0 2 * * *'.")
    ] = None,
    timezone: Annotated[
        str, typer.Option(metavar="ZONE", help="Of --cron, as in Asia/Kolkata.")
    ] = "UTC",
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    formats: FormatsOption = "txt",
    settle: SettleOption = 10,
    retry_failed: RetryFailedOption = False,
    password: PasswordOption = None,
    limits: LimitOption = None,
    host: HostOption = LOOPBACK,
    port: PortOption = DASHBOARD_PORT,
    token: TokenOption = None,
    allowed_hosts: AllowHostOption = None,
    read_only: ReadOnlyOption = False,
    cluster: ClusterChoice = THIS_MACHINE,
) -> None:
    """Ingest a folder on a schedule, with a Prefect server, a Dask cluster and the dashboard.

    \b
    Examples:
      ocrpipe serve --inbox inbox/ --out archive/ --every 300
      ocrpipe serve --inbox inbox/ --out archive/ --cron '0 2 * * *' --timezone Asia/Kolkata
    """
    exit_on_sigterm()
    _check_schedule(every, cron, timezone)
    parse_formats(formats)
    input_settings = input_settings_of(limits, password)

    from ocrpipe.dashboard.access import Access
    from ocrpipe.dashboard.server import dashboard_running
    from ocrpipe.jobs.ingest import Ingest
    from ocrpipe.sources.find import absolute_place
    from ocrpipe_flows.service import Schedule, Service

    access = Access(host, token, tuple(allowed_hosts or ()), read_only)
    archive = Ingest([inbox], out, model).check()
    parameters = {
        "sources": [absolute_place(inbox)],
        "out": str(archive.root),
        "model": model,
        "layout": layout,
        "formats": formats,
        "settle": settle,
        "limits": limits,
    }
    schedule = Schedule(None if cron else every or _EVERY, cron, timezone, retry_failed)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        say("Starting Prefect, Dask and the dashboard")
        service = stack.enter_context(Service(archive, parameters, schedule, cluster, password))
        stack.enter_context(
            dashboard_running(
                archive, listener, access, input_settings, service.cluster, service.environment
            )
        )
        for name, address in {"Dashboard": url_of(listener), **service.addresses}.items():
            show(f"{name}: {address}")
        sys.stdout.flush()
        say(f"Reading {inbox} {schedule}. Stop with Ctrl-C.")
        service.keep_running()


def _check_schedule(every: int | None, cron: str | None, timezone: str) -> None:
    from cronsim import CronSim, CronSimError

    if every and cron is not None:
        raise OcrpipeError("--every and --cron are both schedules. Give only one of them.")
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError) as error:
        raise OcrpipeError(
            f"--timezone {timezone}: no such time zone. Name one such as Europe/Paris."
        ) from error
    try:
        if cron is not None:
            next(CronSim(cron, datetime.now(UTC)))
    except (CronSimError, StopIteration) as error:
        raise OcrpipeError(
            f"--cron {cron!r}: {error or 'that time never comes'}. Give minute, hour, day, month "
            "and weekday, as in '0 2 * * *'."
        ) from error

"""The `ocrpipe serve` command."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from typing import Annotated

from ocrpipe.cli.options import (
    DASHBOARD_PORT,
    AllowHostOption,
    HostOption,
    PortOption,
    ReadOnlyOption,
    RequireAccountsOption,
    TokenOption,
    command,
)
from ocrpipe.cli.output import show
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.signals import exit_on_sigterm
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of

_EVERY = 60


@command(defaults={"settle": 10}, fixed={"sources": [], "adapt": False})
def serve(
    inbox: Annotated[str, Option("The folder or s3:// URL to watch.", "DIR")],
    options: IngestOptions,
    every: Annotated[
        int | None,
        Option(f"The time between runs. Default: {_EVERY}.", "SECONDS", least=1, most=10**8),
    ] = None,
    cron: Annotated[str | None, Option("When to run instead, as in '0 2 * * *'.", "EXPR")] = None,
    timezone: Annotated[str, Option("Of --cron, as in Asia/Kolkata.", "ZONE")] = "UTC",
    host: HostOption = LOOPBACK,
    port: PortOption = DASHBOARD_PORT,
    token: TokenOption = None,
    allowed_hosts: AllowHostOption = None,
    read_only: ReadOnlyOption = False,
    require_accounts: RequireAccountsOption = False,
) -> None:
    """Ingest a folder on a schedule, with a Prefect server, a Dask cluster and the dashboard.

    \b
    Examples:
      ocrpipe serve --inbox inbox/ --out archive/ --every 300
      ocrpipe serve --inbox inbox/ --out archive/ --cron '0 2 * * *' --timezone Asia/Kolkata
    """
    exit_on_sigterm()
    from ocrpipe_flows.schedule import Schedule

    seconds = every or (_EVERY if cron is None else None)
    (schedule := Schedule(seconds, cron, timezone, options.retry_failed)).check()

    from ocrpipe.dashboard.access import Access
    from ocrpipe.dashboard.background_jobs import JobSettings
    from ocrpipe.dashboard.server import dashboard_running
    from ocrpipe.jobs.ingest import check_ingest
    from ocrpipe.sources.find import absolute_place
    from ocrpipe_flows.launch import run_flow
    from ocrpipe_flows.service import Service

    access = Access(host, token, tuple(allowed_hosts or ()), read_only, require_accounts)
    archive = check_ingest(replace(options, sources=[inbox]))
    access.check(archive)
    scheduled = replace(
        options, sources=[absolute_place(inbox)], out=str(archive.root), retry_failed=False
    )
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        say("Starting Prefect, Dask and the dashboard")
        service = stack.enter_context(Service(archive, scheduled, schedule))
        jobs = JobSettings(run_flow, service.cluster, service.environment)
        stack.enter_context(
            dashboard_running(archive, listener, access, options.input_settings, jobs)
        )
        for name, address in {"Dashboard": url_of(listener), **service.addresses}.items():
            show(f"{name}: {address}")
        sys.stdout.flush()
        say(f"Reading {inbox} {schedule}. Stop with Ctrl-C.")
        service.keep_running()

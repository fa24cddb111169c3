"""The `ocrpipe dashboard` command."""

import sys

from ocrpipe.cli.options import (
    DASHBOARD_PORT,
    AllowHostOption,
    HostOption,
    NoPrefectOption,
    PortOption,
    ReadOnlyOption,
    RequireAccountsOption,
    TokenOption,
    command,
)
from ocrpipe.cli.output import show
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.jobs.options import (
    ArchiveArgument,
    LimitsOption,
    PasswordOption,
    input_settings_of,
)
from ocrpipe.runtime.signals import exit_on_sigterm
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of


@command()
def dashboard(
    archive: ArchiveArgument,
    host: HostOption = LOOPBACK,
    port: PortOption = DASHBOARD_PORT,
    token: TokenOption = None,
    allowed_hosts: AllowHostOption = None,
    read_only: ReadOnlyOption = False,
    password: PasswordOption = None,
    limits: LimitsOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    no_prefect: NoPrefectOption = False,
    require_accounts: RequireAccountsOption = False,
) -> None:
    """Watch, search and correct an archive in a browser, and teach its model.

    \b
    Example:
      ocrpipe dashboard archive/
    """
    exit_on_sigterm()
    input_settings = input_settings_of(limits, password)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.dashboard.access import Access
    from ocrpipe.dashboard.background_jobs import JobSettings, run_without_prefect
    from ocrpipe.dashboard.server import dashboard_running
    from ocrpipe_flows.launch import run_flow

    access = Access(host, token, tuple(allowed_hosts or ()), read_only, require_accounts)
    access.check(opened := Archive.open(archive))
    jobs = JobSettings(run_without_prefect if no_prefect else run_flow, cluster)
    with (
        listen(host, port) as listener,
        dashboard_running(opened, listener, access, input_settings, jobs) as thread,
    ):
        show(f"Dashboard: {url_of(listener)}")
        sys.stdout.flush()
        thread.join()

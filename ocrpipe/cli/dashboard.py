"""`ocrpipe dashboard`."""

import sys

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    DASHBOARD_PORT,
    AllowHostOption,
    ArchiveArgument,
    HostOption,
    LimitOption,
    PasswordOption,
    PortOption,
    ReadOnlyOption,
    TokenOption,
    input_settings_of,
)
from ocrpipe.cli.output import show
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.runtime.signals import exit_on_sigterm
from ocrpipe.runtime.sockets import LOOPBACK, listen, url_of


@with_cluster_options
def dashboard(
    archive: ArchiveArgument,
    host: HostOption = LOOPBACK,
    port: PortOption = DASHBOARD_PORT,
    token: TokenOption = None,
    allowed_hosts: AllowHostOption = None,
    read_only: ReadOnlyOption = False,
    password: PasswordOption = None,
    limits: LimitOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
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
    from ocrpipe.dashboard.server import dashboard_running
    from ocrpipe_flows.environment import password_environment

    access = Access(host, token, tuple(allowed_hosts or ()), read_only)
    opened, environment = Archive.open(archive), password_environment(password)
    with (
        listen(host, port) as listener,
        dashboard_running(opened, listener, access, input_settings, cluster, environment) as thread,
    ):
        show(f"Dashboard: {url_of(listener)}")
        sys.stdout.flush()
        thread.join()

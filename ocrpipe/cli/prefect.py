"""Get Prefect ready for a command that runs a flow."""

from ocrpipe.cli.output import say
from ocrpipe_flows.environment import prepare_environment


def start_prefect() -> None:
    """Call this before importing a flow."""
    say("Starting Prefect (--no-prefect skips it)")
    prepare_environment()
    from ocrpipe_flows.server import reach_server

    reach_server()

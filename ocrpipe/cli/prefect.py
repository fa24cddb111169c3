"""Get Prefect ready for a command that runs a flow."""

from contextlib import AbstractContextManager

from ocrpipe.messages import say
from ocrpipe_flows.environment import prepare_environment


def prefect_started() -> AbstractContextManager[None]:
    """Import and run a flow inside this context."""
    say("Starting Prefect (--no-prefect skips it)")
    prepare_environment()
    from ocrpipe_flows.server import server_reached

    return server_reached()

"""Get Prefect ready for a command that runs a flow."""

import os
from contextlib import AbstractContextManager

from ocrpipe.runtime.messages import say


def prefect_started(password: str | None = None) -> AbstractContextManager[None]:
    """Import and run a flow inside this context."""
    from ocrpipe_flows.environment import password_environment
    from ocrpipe_flows.server import server_reached

    say("Starting Prefect (--no-prefect skips it)")
    os.environ.update(password_environment(password))
    return server_reached()

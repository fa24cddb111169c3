"""Settings that Prefect reads once, when it is imported."""

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def prepare_environment() -> None:
    """Call this before anything imports Prefect."""
    os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
    os.environ.setdefault("DO_NOT_TRACK", "1")
    # The commands report for themselves; Prefect's log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    # A home of our own keeps our runs, and our Prefect's migrations, out of the user's database.
    os.environ["PREFECT_HOME"] = str(_own_home())
    if not os.environ.get("PREFECT_API_URL"):
        os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "true"
        # The first start builds the database, and comes close to the default of 20 seconds.
        os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")


def _own_home() -> Path:
    home = user_cache_path("ocrpipe") / "prefect"
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="ocrpipe-prefect-"))
    return home

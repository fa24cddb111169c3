"""What flows take from the environment. Prefect reads its part once, when it is imported."""

import os
from pathlib import Path

_PASSWORD = "OCRPIPE_PASSWORD"
_DEFAULTS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
    # The commands report for themselves; Prefect's log still goes to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def prefect_environment(home: Path) -> dict[str, str]:
    """Turn telemetry off, and keep our runs and migrations out of the user's Prefect home."""
    defaults = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()}
    return defaults | {"PREFECT_HOME": str(home)}


def password_environment(password: str | None) -> dict[str, str]:
    """Pass a password to a flow in a variable, since Prefect would store a parameter."""
    return {_PASSWORD: password} if password else {}


def password_from_environment() -> str | None:
    """Return the password that `password_environment` passed on."""
    return os.environ.get(_PASSWORD) or None

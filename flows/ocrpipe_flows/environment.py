"""What flows take from the environment. Prefect reads its part once, when it is imported."""

import os
from pathlib import Path

from ocrpipe.io.limits import InputSettings, Limits

_PASSWORD = "OCRPIPE_PASSWORD"
_DEFAULTS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
    # The commands report for themselves; Prefect's log still goes to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def prefect_environment(home: Path) -> dict[str, str]:
    """A home of our own keeps our runs and migrations out of the user's database."""
    defaults = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()}
    return defaults | {"PREFECT_HOME": str(home)}


def password_environment(password: str | None) -> dict[str, str]:
    """A password is no parameter of a flow, since Prefect stores those."""
    return {_PASSWORD: password} if password else {}


def flow_input_settings(limits: list[str] | None, encoding: str | None = None) -> InputSettings:
    return InputSettings(Limits.parse(limits or []), os.environ.get(_PASSWORD) or None, encoding)

"""What flows take from the environment. Prefect reads its part once, when it is imported."""

import os
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import getproxies

from ocrpipe.runtime.sockets import LOOPBACK

_PASSWORD = "OCRPIPE_PASSWORD"
_WORKING_FOLDER = "_OCRPIPE_WORKING_FOLDER"  # it is set only when the server is ocrpipe's own
_DEFAULTS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
    # The commands report for themselves; Prefect's log still goes to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
# The beginnings of those of the user's variables that also apply to ocrpipe's own server.
_KEPT = (
    *("PREFECT_CLIENT_", "PREFECT_LOGGING_", "PREFECT_UI_URL"),
    *("PREFECT_API_AUTH_STRING", "PREFECT_SERVER_API_AUTH_STRING", *_DEFAULTS),
)


def prefect_environment(home: Path) -> dict[str, str]:
    """Turn telemetry off, and keep our runs and migrations out of the user's Prefect home."""
    defaults = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()}
    return defaults | {"PREFECT_HOME": str(home)}


def leave_users_settings() -> None:
    """Make this process and its children ignore the user's own Prefect installation.

    Its variables are removed here. Its `prefect.toml`, `.env` and `pyproject.toml` are found by
    the working folder, so Prefect is from now on imported in its home instead.
    """
    for name in list(os.environ):
        if name.upper().startswith("PREFECT_") and not name.upper().startswith(_KEPT):
            del os.environ[name]
    os.environ[_WORKING_FOLDER] = str(Path.cwd())


def import_prefect() -> None:
    """Import Prefect, away from the user's settings files if the server is ocrpipe's own."""
    with chdir(os.environ["PREFECT_HOME"] if _WORKING_FOLDER in os.environ else "."):
        import_module("prefect.context")


def return_to_working_folder() -> None:
    """Let a run that was started in Prefect's home take relative paths as the command would."""
    if folder := os.environ.get(_WORKING_FOLDER):
        os.chdir(folder)


def proxy_exemption(url: str) -> dict[str, str]:
    """Return the variables by which a server on loopback is reached without the user's proxy.

    Only its port is exempted, so sources are fetched as before.
    """
    parts, proxies = urlsplit(url), getproxies()
    exempt = proxies.pop("no", "")
    if parts.hostname not in (LOOPBACK, "localhost") or not proxies or exempt == "*":
        return {}
    hosts = ",".join(filter(None, [exempt, parts.netloc.rpartition("@")[2]]))
    # On macOS and Windows, any such variable hides the system's proxies, so those are set too.
    return {f"{scheme}_proxy": address for scheme, address in (proxies | {"no": hosts}).items()}


def password_environment(password: str | None) -> dict[str, str]:
    """Pass a password to a flow in a variable, since Prefect would store a parameter."""
    return {_PASSWORD: password} if password else {}


def password_from_environment() -> str | None:
    """Return the password that `password_environment` passed on."""
    return os.environ.get(_PASSWORD) or None

"""The process of a Prefect server that ocrpipe starts."""

import asyncio
import socket
from pathlib import Path

import prefect
import uvicorn
from filelock import FileLock
from prefect.server.api.server import create_app
from prefect.server.database import provide_database_interface
from starlette.middleware.trustedhost import TrustedHostMiddleware

from ocrpipe.runtime.sockets import LOOPBACK


def run_server(listener: socket.socket, home: Path, is_lasting: bool) -> None:
    """Serve Prefect's API on the socket. Only a lasting server has the UI, and runs schedules."""
    prepare_database(home)
    app = TrustedHostMiddleware(create_app(ephemeral=not is_lasting), [LOOPBACK, "localhost"])
    settings = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2)
    uvicorn.Server(settings).run([listener])


def prepare_database(home: Path) -> None:
    """Migrate the database, starting afresh if a kill has left a migration half done."""
    ready, under_way = home / f"ready-{prefect.__version__}", home / "migrating"
    with FileLock(home / "database.lock"):
        if ready.exists() and (home / "prefect.db").exists() and not under_way.exists():
            return
        if under_way.exists():
            for path in (*home.glob("prefect.db*"), *home.glob("memo_store.toml")):
                path.unlink()
        under_way.touch()
        asyncio.run(provide_database_interface().create_db())
        ready.touch()
        under_way.unlink()

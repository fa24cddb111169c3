"""Run the dashboard on a thread."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import uvicorn

from ocrpipe.archive.folder import Archive
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.app import create_app
from ocrpipe.dashboard.background_jobs import JobSettings
from ocrpipe.dashboard.context import DashboardContext
from ocrpipe.io.limits import InputSettings


@contextmanager
def dashboard_running(
    archive: Archive,
    listener: socket.socket,
    access: Access,
    input_settings: InputSettings,
    jobs: JobSettings,
) -> Iterator[threading.Thread]:
    """Serve the dashboard on the listening socket until the context ends."""
    with closing(DashboardContext(archive, access, input_settings, jobs)) as context:
        settings = uvicorn.Config(
            create_app(context), log_level="error", ws="none", timeout_graceful_shutdown=2
        )
        server = uvicorn.Server(settings)
        (thread := threading.Thread(target=server.run, args=[[listener]], daemon=True)).start()
        while not server.started and thread.is_alive():
            time.sleep(0.02)
        try:
            yield thread
        finally:
            server.should_exit = True
            thread.join(5)

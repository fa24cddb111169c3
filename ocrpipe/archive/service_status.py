"""The status file that `ocrpipe serve` keeps beside the catalog, for the dashboard and others."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.io.atomic import write_whole

_FRESH_SECONDS = 60


@dataclass(frozen=True)
class ServiceStatus:
    """The addresses of a running service, and the time of its next scheduled run."""

    addresses: dict[str, str]
    next_run: str | None = None

    @classmethod
    def read(cls, archive: Archive) -> "ServiceStatus | None":
        """Return the archive's service status, or None unless it was written in the last minute."""
        with suppress(OSError, ValueError, TypeError):
            if time.time() - (path := _path(archive)).stat().st_mtime < _FRESH_SECONDS:
                return cls(**json.loads(path.read_bytes()))
        return None

    @staticmethod
    def clear(archive: Archive) -> None:
        with suppress(OSError):
            _path(archive).unlink()

    def write(self, archive: Archive) -> None:
        write_whole(_path(archive), json.dumps(asdict(self)).encode())


def _path(archive: Archive) -> Path:
    return archive.local / "serving.json"

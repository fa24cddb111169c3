"""When `serve` runs its ingest. Cron expressions are checked by the parser that will run them."""

import asyncio
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.child_process import ChildProcess
from ocrpipe_flows.environment import leave_users_settings, prefect_environment

_FIELDS = 5
_REFUSED = 3  # an exit status that Python itself does not use


@dataclass(frozen=True)
class Schedule:
    """When the ingest runs: every so many seconds, or by a cron expression."""

    every: int | None
    cron: str | None
    timezone: str
    retry_failed: bool  # in one run at the start

    def __str__(self) -> str:
        return f"at {self.cron!r}, {self.timezone}" if self.cron else f"every {self.every} s"

    def check(self) -> None:
        """Raise `OcrpipeError` unless Prefect would run this schedule as it reads."""
        if self.every and self.cron is not None:
            raise OcrpipeError("--every and --cron are both schedules. Give only one of them.")
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError) as error:
            raise OcrpipeError(
                f"--timezone {self.timezone}: no such time zone. Name one such as Europe/Paris."
            ) from error
        if self.cron is not None and (fault := _cron_fault(self.cron, self.timezone)):
            raise OcrpipeError(
                f"--cron {self.cron!r}: {fault}. Give minute, hour, day, month and weekday, as in "
                "'0 2 * * *', or a name such as @daily."
            )


def _cron_fault(cron: str, timezone: str) -> str | None:
    fields = cron.split()
    if len(fields) > _FIELDS and fields[:_FIELDS] != ["*"] * _FIELDS:
        return "it has more than five fields, and Prefect would take the sixth for the seconds"
    # In a child, since importing Prefect fixes its settings and takes over the process's logging.
    with tempfile.TemporaryDirectory() as home:
        child = ChildProcess(f"{__name__}:find_next_run", cron, timezone, folder=Path(home))
        child.wait()
    return "it names no time that will come" if child.exit_status == _REFUSED else None


def find_next_run(cron: str, timezone: str) -> None:
    """End this process with `_REFUSED` unless Prefect's scheduler finds a time for the schedule."""
    leave_users_settings()
    os.environ.update(prefect_environment(Path.cwd()))
    from prefect.server.schemas.schedules import CronSchedule

    try:
        [_] = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))
    except ValueError:
        sys.exit(_REFUSED)

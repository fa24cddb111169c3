"""What a run leaves in Prefect: a task for each stage, its log, its progress and a summary."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from itertools import islice
from typing import TypeVar, cast
from uuid import UUID

from prefect import get_run_logger, task
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext

from ocrpipe.jobs.progress import Progress
from ocrpipe.runtime.messages import printable

Result = TypeVar("Result")

_UPDATE_SECONDS = 3
_MOST_DETAILS = 200


def as_task(name: str, work: Callable[[], Result], /) -> Result:
    """Run one stage of a job as a Prefect task."""
    results = []

    # Prefect would search every part of an argument or a result, and a plan has millions.
    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def stage() -> None:
        results.append(work())

    stage()
    return results[0]


class FlowReport:
    """A flow run's log and artifacts. The job goes on if Prefect's server does not answer."""

    def __init__(self) -> None:
        self._logger = get_run_logger()
        # Not `prefect.runtime.deployment`, which asks the server.
        run = getattr(FlowRunContext.get(), "flow_run", None)
        self._is_deployed = bool(run and run.deployment_id)
        self._latest = self._sent = (0.0, "Starting")
        self._artifact = cast(UUID, create_progress_artifact(0, description="Starting"))

    def update(self, progress: Progress) -> None:
        """Log a plain message, and keep the latest progress for `send`."""
        if progress.share is None:
            self._logger.info("%s", progress.message)
        self._latest = (
            self._latest[0] if progress.share is None else progress.share,
            progress.message,
        )

    def send(self) -> None:
        if (latest := self._latest) != self._sent:
            with suppress(Exception):
                update_progress_artifact(self._artifact, 100 * latest[0], _verbatim([latest[1]]))
                self._sent = latest

    def summarize(
        self, summary: object, details: Iterable[str] = (), *, is_news: bool = True
    ) -> None:
        lines = list(islice(details, _MOST_DETAILS))
        if is_news and self._is_deployed:  # no command is there to say it
            print(*map(printable, [*lines, str(summary)]), sep="\n", file=sys.stderr, flush=True)
        for line in lines:
            self._logger.warning("%s", line)
        self._logger.info("%s", summary)
        self._latest = 1.0, "Done"
        with suppress(Exception):
            create_markdown_artifact(_verbatim([str(summary), "", *lines]), description="Summary")


@contextmanager
def reporting() -> Iterator[FlowReport]:
    """Send the progress to Prefect from a thread, and report an error that ends the run."""
    report, over = FlowReport(), threading.Event()

    def keep_sending() -> None:
        while not over.wait(_UPDATE_SECONDS):
            report.send()

    sender = threading.Thread(target=copy_context().run, args=[keep_sending], daemon=True)
    sender.start()
    try:
        yield report
    except Exception as error:
        report.summarize(f"Stopped: {error}")
        raise
    finally:
        over.set()
    sender.join(_UPDATE_SECONDS)
    report.send()


def _verbatim(lines: list[str]) -> str:
    """Indent the lines, so that Markdown takes no file's name for markup."""
    return "\n".join(f"    {printable(line)}" for line in lines)

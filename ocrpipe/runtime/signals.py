"""Start child processes that Ctrl-C does not reach, so that their parent can stop them in order.

A terminal sends SIGINT to every process of a command. Workers would each print a traceback, and
Prefect's server would be gone before the flow could tell it how the run ended.
"""

import signal
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def start_without_sigint(start: Callable[[], Result]) -> Result:
    """Call `start` on a thread that blocks SIGINT, as will all threads and processes it begins."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        return start()
    from concurrent.futures import Future  # these two would slow every command's start
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its first start would unblock the signal again
    outcome: Future[Result] = Future()

    def run() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            outcome.set_result(start())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


def exit_on_sigterm() -> None:
    """Make SIGTERM raise `SystemExit(0)`, since it is the ordinary way to stop a server."""

    def stop(number: int, frame: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one would cut the tidying short
        raise SystemExit(0)

    signal.signal(signal.SIGTERM, stop)

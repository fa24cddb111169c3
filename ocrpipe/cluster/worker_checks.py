"""Name a worker that has another release of ocrpipe, or cannot see the data."""

import os
import socket
from collections.abc import Callable

from distributed import Client, get_worker

from ocrpipe.errors import ClusterError
from ocrpipe.runtime.version import __version__


def check_versions(client: Client) -> None:
    """Raise `ClusterError` if the scheduler or a worker has another release of ocrpipe, or none."""

    def installed() -> str:  # nested, so that it travels as code to where ocrpipe may be missing
        try:
            return f"ocrpipe {__import__('ocrpipe').__version__}"
        except ImportError:
            return "no ocrpipe"

    if (found := client.run_on_scheduler(installed)) != f"ocrpipe {__version__}":
        raise ClusterError(f"the scheduler {other_release(found, __version__)}")
    answers = client.run(installed, on_error="ignore")
    ours = f"ocrpipe {__version__}"
    _refuse(client, {w: other_release(a, __version__) for w, a in answers.items() if a != ours})


def check_workers(client: Client, complaint: Callable[[], str | None]) -> None:
    """Run `complaint` on each worker, and raise `ClusterError` with what any of them lacks."""
    answers = client.run(complaint, on_error="ignore")  # one that has just died is no obstacle
    _refuse(client, {worker: answer for worker, answer in answers.items() if answer})


def process_identity() -> tuple[str, int]:
    """Return a value by which a worker can tell whether it runs in the driver's process."""
    return socket.gethostname(), os.getpid()


def other_release(found: str, wanted: str) -> str:
    return f"has {found}, and this command has {wanted}. Install the same release on all of them."


def unfit_worker(complaint: str) -> ClusterError:
    """Make the error that a task raises on an unusable worker that joined after the checks."""
    worker = get_worker()
    return ClusterError(f"{_named(worker.name, worker.address)} {complaint}")


def _refuse(client: Client, complaints: dict[str, str]) -> None:
    if complaints:
        known = client.scheduler_info(n_workers=-1)["workers"]
        raise ClusterError(
            "\n".join(
                f"{_named(known.get(address, {}).get('name'), address)} {complaint}"
                for address, complaint in sorted(complaints.items())
            )
        )


def _named(name: object, address: str) -> str:
    return f"worker {address}" if name in (None, address) else f"worker {name} ({address})"

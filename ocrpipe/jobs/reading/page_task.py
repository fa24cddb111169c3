"""The task that workers run for a page, and what a worker needs for it."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.tasks import Outcome, PageTask, ReadSettings
from ocrpipe.cluster.broadcast import Handle
from ocrpipe.cluster.worker_checks import other_release, process_identity, unfit_worker
from ocrpipe.errors import ArchiveError, ClusterError, StorageError
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import PATIENCE, is_remote
from ocrpipe.jobs.reading.shared_hosts import sharing_host_limits
from ocrpipe.jobs.reading.store_page import PageStore
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.version import __version__
from ocrpipe.sources.location import Location

_GRACE_SECONDS = 15
_SHARING = "Give every worker the same paths and credentials, or use s3:// URLs."


class UnseenError(ClusterError):
    """A worker does not find a scan. Only the driver can tell whether it is gone."""


@dataclass(frozen=True)
class WorkerRequirements:
    """The release that a worker must have, and the archive that it must be able to see."""

    version: str
    archive: Archive

    def complaint(self, scans: Sequence[Location] = ()) -> str | None:
        """Say what this worker lacks, or return None if it can do the work."""
        if self.version != __version__:
            return other_release(f"ocrpipe {__version__}", self.version)
        try:
            if Archive.open(self.archive.root).identity != self.archive.identity:
                return f"sees another archive at {self.archive.root}. {_SHARING}"
            return unseen_among(scans)
        except ArchiveError:
            return f"cannot see the archive {self.archive.root}. {_SHARING}"
        except StorageError as error:
            return f"cannot reach {error}"


def unseen_among(scans: Sequence[Location]) -> str | None:
    """Name the first of the scans that this worker cannot see, if there is one."""
    return next(
        (f"cannot see {scan}. {_SHARING}" for scan in scans if not scan.fingerprint()), None
    )


def open_store(
    requirements: WorkerRequirements,
    read_settings: ReadSettings,
    model_set: ModelSet,
    input_settings: InputSettings,
) -> PageStore:
    """Check this worker, and make the `PageStore` that it keeps for the run."""
    if complaint := requirements.complaint():
        raise unfit_worker(complaint)
    return PageStore(requirements.archive, read_settings, model_set, input_settings)


def ingest_page(task: PageTask, store: Handle[PageStore], driver: tuple[str, int]) -> Outcome:
    """Read and store one page on a worker. `driver` is the `process_identity` of the caller."""
    pages, location = store.get(), task.file.location
    # Fetching and reading may each take the limit, and storage that fails is waited for.
    seconds = 2 * pages.input_settings.limits.seconds + _GRACE_SECONDS
    is_far = is_remote(location.address) or is_remote(str(pages.archive.root))
    # A worker on a thread of the driver must never end their process, which may be a notebook.
    is_in_driver = driver == process_identity()
    with nullcontext() if is_in_driver else _watchdog(seconds + 2 * PATIENCE * is_far):
        outcome = sharing_host_limits(pages.store, task)
    if outcome.error and task.file.fingerprint and (complaint := unseen_among([location])):
        raise UnseenError(str(unfit_worker(complaint)))
    return outcome


@contextmanager
def _watchdog(seconds: float) -> Iterator[None]:
    """End this process after so long, since nothing else stops a decoder that hangs."""
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), os._exit, [1])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()

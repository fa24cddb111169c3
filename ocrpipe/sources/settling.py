"""Tell which files are still being copied, so that they are left for a later run."""

import os
import time
from collections.abc import Iterable

from ocrpipe.io.remote import is_remote
from ocrpipe.sources.location import Location, is_url
from ocrpipe.sources.names import IS_WINDOWS


def still_changing(addresses: Iterable[str], seconds: float) -> set[str]:
    """Return the addresses of the files that are still being copied.

    Those are the files that do not stay the same for `seconds`, and this may wait so long to find
    out. Recent files are watched, since a file server's clock may run ahead of ours. An object in a
    bucket is always whole.
    """
    if not seconds:
        return set()
    files = (Location(each) for each in set(addresses) if not is_url(each) and not is_remote(each))
    recent = {file: file.fingerprint() for file in files if _age(file.address) < seconds}
    youngest = min((_age(file.address) for file in recent), default=seconds)
    time.sleep(seconds - min(seconds, max(0, youngest)))
    return {file.address for file, before in recent.items() if file.fingerprint() != before}


def changed_at(status: os.stat_result, on_windows: bool = IS_WINDOWS) -> float:
    """Return when a file last changed.

    A copy can set back the modification time, but not `st_ctime`. On Windows that is when the file
    was made, so later writes show only in the modification time.
    """
    return max(status.st_ctime, status.st_mtime) if on_windows else status.st_ctime


def _age(path: str) -> float:
    """Return the seconds since the file last changed, or infinity if it is missing."""
    try:
        return time.time() - changed_at(os.stat(path))  # noqa: PTH116
    except (OSError, ValueError):
        return float("inf")

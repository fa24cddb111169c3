"""Tell the files that are still being copied."""

import os
import time
from collections.abc import Iterable

from ocrpipe.io.remote import is_remote
from ocrpipe.sources.location import Location, is_url


def still_changing(addresses: Iterable[str], seconds: float) -> set[str]:
    """Those that do not stay the same for so long. An object in a bucket is always whole.

    Recent files are watched, since a file server's clock may run ahead of ours.
    """
    files = (Location(each) for each in set(addresses) if not is_url(each) and not is_remote(each))
    recent = {file: file.fingerprint() for file in files if _age(file.address) < seconds}
    youngest = min((_age(file.address) for file in recent), default=seconds)
    time.sleep(seconds - min(seconds, max(0, youngest)))
    return {file.address for file, before in recent.items() if file.fingerprint() != before}


def _age(path: str) -> float:
    """By the change time, which a copy cannot set back as it does the modification time."""
    try:
        return time.time() - os.stat(path).st_ctime  # noqa: PTH116
    except (OSError, ValueError):
        return float("inf")

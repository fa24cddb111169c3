"""Find the user's cache folder, which holds files that ocrpipe can make again."""

import os
import stat
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from ocrpipe.errors import StorageError
from ocrpipe.io.mounts import network_file_system


def cache_folder(*parts: str) -> Path:
    """Create and return a subfolder of the user's cache, or of a temporary folder if that fails."""
    try:
        (folder := user_cache_path("ocrpipe").joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    except OSError:  # a user without a home
        (folder := _temporary().joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    return folder


def local_cache_folder(*parts: str) -> Path:
    """As `cache_folder`, but in the temporary folder if the cache is on a network file system.

    It is for Prefect's database, which always uses SQLite's write-ahead log.
    """
    if not (kind := network_file_system(usual := cache_folder(*parts))):
        return usual.absolute()
    user = os.getuid() if hasattr(os, "getuid") else 0  # Windows has a temporary folder a user
    top = Path(tempfile.gettempdir(), f"ocrpipe-{user}")
    if not network_file_system(top):
        top.mkdir(mode=0o700, exist_ok=True)
        if stat.S_ISDIR((status := top.lstat()).st_mode) and status.st_uid == user:
            (folder := top.joinpath(*parts)).mkdir(parents=True, exist_ok=True)
            return folder
    raise StorageError(
        f"{usual}: Prefect's database is not safe on a network file system ({kind}), and {top} is "
        "not a local folder of your own. Set TMPDIR to one, or use --no-prefect or PREFECT_API_URL."
    )


@cache
def _temporary() -> Path:
    return Path(tempfile.mkdtemp(prefix="ocrpipe-"))

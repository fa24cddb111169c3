"""Find the user's cache folder, which holds files that ocrpipe can make again."""

import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(*parts: str) -> Path:
    """Create and return a subfolder of the user's cache, or of a temporary folder if that fails."""
    try:
        (folder := user_cache_path("ocrpipe").joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    except OSError:  # a user without a home
        (folder := _temporary().joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _temporary() -> Path:
    return Path(tempfile.mkdtemp(prefix="ocrpipe-"))

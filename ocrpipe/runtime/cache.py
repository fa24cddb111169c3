"""The folder for what ocrpipe can make again."""

import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(*parts: str) -> Path:
    try:
        (folder := user_cache_path("ocrpipe").joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    except OSError:  # a user without a home
        (folder := _temporary().joinpath(*parts)).mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _temporary() -> Path:
    return Path(tempfile.mkdtemp(prefix="ocrpipe-"))

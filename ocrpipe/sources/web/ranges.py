"""Read parts of a large file on the web, such as one member of a ZIP file."""

import io
from collections.abc import Mapping
from functools import partial
from typing import BinaryIO

from ocrpipe.errors import ScanError
from ocrpipe.io.limits import Limits
from ocrpipe.io.range_reader import RangeReader
from ocrpipe.sources.web.fetcher import Fetcher

_BLOCK = 1 << 20


def open_seekable(url: str, limits: Limits) -> BinaryIO:
    """Open a file on the web. It is downloaded whole only if its server sends no ranges."""
    file, _, headers = Fetcher(limits).download(url, headers=_range(0, 1))
    if not (size := headers.get("Content-Range", "").rpartition("/")[2]).isdecimal():
        return file
    file.close()
    return io.BufferedReader(RangeReader(partial(_part, url, int(size), limits), int(size)), _BLOCK)


def _part(url: str, size: int, limits: Limits, start: int, end: int) -> bytes:
    # Only a ZIP file's table of contents is read in one piece, and is limited as a manifest is.
    file, _, headers = Fetcher(limits).download(url, "xml_mb", _range(start, end))
    with file:
        if not headers.get("Content-Range", "").endswith(f" {start}-{end - 1}/{size}"):
            raise ScanError(f"{url}: it changed while it was being read. Ingest it again.")
        return file.read(end - start)


def _range(start: int, end: int) -> Mapping[str, str]:
    return {"Range": f"bytes={start}-{end - 1}", "Accept-Encoding": "identity"}

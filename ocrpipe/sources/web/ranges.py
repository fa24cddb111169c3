"""Read parts of a large file on the web, such as one member of a ZIP file."""

import io
from collections.abc import Mapping
from typing import Any, BinaryIO

from ocrpipe.errors import ScanError
from ocrpipe.io.limits import Limits
from ocrpipe.sources.web.fetcher import Fetcher

_BLOCK = 1 << 20


def open_seekable(url: str, limits: Limits) -> BinaryIO:
    """Open a file on the web. It is downloaded whole only if its server sends no ranges."""
    file, _, headers = Fetcher(limits).download(url, headers=_range(0, 1))
    if not (size := headers.get("Content-Range", "").rpartition("/")[2]).isdecimal():
        return file
    file.close()
    return io.BufferedReader(_WebRanges(url, int(size), limits), _BLOCK)


class _WebRanges(io.RawIOBase):
    """A seekable file that makes one range request for each read."""

    def __init__(self, url: str, size: int, limits: Limits) -> None:
        self._url, self._size, self._limits, self._place = url, size, limits, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = max(0, offset + (0, self._place, self._size)[whence])
        return self._place

    def readinto(self, buffer: Any) -> int:
        start, end = self._place, min(self._size, self._place + len(buffer))
        if end <= start:
            return 0
        # Only a ZIP file's table of contents is read in one piece, and is limited as a manifest is.
        file, _, headers = Fetcher(self._limits).download(self._url, "xml_mb", _range(start, end))
        with file:
            data = file.read(end - start)
        if not headers.get("Content-Range", "").endswith(f" {start}-{end - 1}/{self._size}"):
            raise ScanError(f"{self._url}: it changed while it was being read. Ingest it again.")
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


def _range(start: int, end: int) -> Mapping[str, str]:
    return {"Range": f"bytes={start}-{end - 1}", "Accept-Encoding": "identity"}

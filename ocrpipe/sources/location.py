"""Say where a scan is, open it there, and tell whether it has changed.

A scan may be on a disk or on object storage, in a ZIP file on either, or on the web.
"""

import os
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO

from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.imaging.decode import Scan, open_file
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.io.remote import RemotePath, Stamp, is_remote
from ocrpipe.runtime.deadline import check_deadline, time_limited
from ocrpipe.runtime.messages import printable
from ocrpipe.runtime.version import __version__

_BLOCK = 1 << 20
_SILENCE_SECONDS = 60


def is_url(address: str) -> bool:
    """Return whether `address` is on the web, with http:// or https://."""
    return address.lower().startswith(("http://", "https://"))


@dataclass(frozen=True)
class Location:
    """The address of a file, or of one member of a ZIP file."""

    address: str  # an absolute path, or a URL
    member: str = ""  # of the ZIP file at that path

    def __str__(self) -> str:
        return printable(f"{self.address}/{self.member}" if self.member else self.address)

    def fingerprint(self) -> str:
        """Return a text that differs whenever the content may, or "" if the file is missing.

        The change time is part of it, to catch a copy that keeps the date. What is on the web is
        taken not to change, so that a rerun need not ask for every page.
        """
        if is_url(self.address):
            return "web"
        try:
            if is_remote(self.address):
                stamp = RemotePath(self.address).stamp()
                return stamp.version if stamp else ""
            status = os.stat(self.address)  # noqa: PTH116  # Path would double a plan's time
        except (OSError, ValueError):
            return ""
        return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    def open(self, input_settings: InputSettings, limit: str = "unpacked_mb") -> BinaryIO:
        """Open the file for reading, or raise `ScanError`.

        Decoders need to seek, so what is not a plain file is copied to a temporary one. `limit`
        names the field of `Limits` that bounds the size of that copy.
        """
        if is_url(self.address):
            with time_limited(str(self), input_settings.limits):
                return self._copy(self._download(), input_settings.limits, limit)
        if self.member:
            return self._copy(self._unpack(input_settings.password), input_settings.limits, limit)
        if is_remote(self.address):
            return self._copy(self._fetch(), input_settings.limits, limit)
        return open_file(Path(self.address))

    def scan(self, input_settings: InputSettings) -> Scan:
        """Open the file as a `Scan`, whose pages can be decoded."""
        return Scan(self.open(input_settings), str(self), input_settings)

    def _copy(self, blocks: Iterator[bytes], limits: Limits, limit: str) -> BinaryIO:
        copy = tempfile.TemporaryFile()  # noqa: SIM115  # the caller closes it
        try:
            for block in blocks:
                check_deadline()
                copy.write(block)
                if copy.tell() > getattr(limits, limit) * 1e6:
                    raise ScanError(f"{self}: its megabytes are {limits.exceeded(limit)}")
            copy.seek(0)
        except BaseException:
            copy.close()
            raise
        return copy

    def _unpack(self, password: str | None) -> Iterator[bytes]:
        with zip_explained(str(self)):
            zipped = _last_zip(self.address, self.fingerprint())
            try:
                member = zipped.open(self.member, pwd=password.encode() if password else None)
            except NotImplementedError:
                raise
            except RuntimeError as error:
                raise ScanError(
                    f"{self}: it is encrypted. Give its password with --password."
                ) from error
            with member:
                yield from iter(partial(member.read, _BLOCK), b"")

    def _fetch(self) -> Iterator[bytes]:
        try:
            with RemotePath(self.address).reader() as file:
                yield from iter(partial(file.read, _BLOCK), b"")
        except OSError as error:
            raise ScanError(
                f"{self}: {error.strerror}. Check the address and its permissions."
            ) from error

    def _download(self) -> Iterator[bytes]:
        import httpx  # slow to import, and seldom needed

        try:
            with httpx.stream(
                "GET",
                self.address,
                headers={"User-Agent": f"ocrpipe/{__version__}"},
                follow_redirects=True,
                timeout=_SILENCE_SECONDS,
            ) as response:
                if not response.is_success:
                    raise ScanError(
                        f"{self}: the server answered {response.status_code} "
                        f"{response.reason_phrase}. Check the address, or ingest again later."
                    )
                yield from response.iter_bytes()
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            raise ScanError(
                f"{self}: it cannot be fetched ({error}). Check the address, or ingest again later."
            ) from error


@contextmanager
def zip_explained(where: str) -> Iterator[None]:
    """Turn any failure to read a ZIP file in the block into a `ScanError` that names `where`."""
    try:
        yield
    except OcrpipeError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise ScanError(
            f"{where}: {error.strerror}. Check the path and its permissions."
        ) from error
    except Exception as error:  # zipfile, zlib, bz2 and lzma each have their own
        raise ScanError(
            f"{where}: the ZIP file cannot be read ({error}). Copy it again, or unpack it."
        ) from error


def open_zip(address: str) -> zipfile.ZipFile:
    return zipfile.ZipFile(RemotePath(address).reader() if is_remote(address) else address)


@lru_cache(maxsize=1)
def _last_zip(address: str, fingerprint: str) -> zipfile.ZipFile:
    """Open a ZIP file, or return the last one opened if it is the same and unchanged.

    Reading a long table of contents again for each of its members would take quadratic time.
    """
    return open_zip(address)


@dataclass(frozen=True)
class Source:
    """One scan that was found, or with a `problem`, a place that could not be searched."""

    location: Location
    name: str  # a safe relative path
    root: str  # the address of the folder that `name` starts from
    volume: str = ""  # the address of the folder or manifest whose page it is
    problem: str | None = None
    stamp: Stamp | None = None  # if a listing gave it, which saves a request

    def fingerprint(self) -> str:
        """Return the location's fingerprint, without a request if a listing already gave it."""
        return self.stamp.version if self.stamp else self.location.fingerprint()


def still_changing(addresses: Iterable[str], seconds: float) -> set[str]:
    """Return the addresses of the files that are still being copied.

    Those are the files that do not stay the same for `seconds`, and this may wait so long to find
    out. Recent files are watched, since a file server's clock may run ahead of ours. An object in a
    bucket is always whole.
    """
    files = (Location(each) for each in set(addresses) if not is_url(each) and not is_remote(each))
    recent = {file: file.fingerprint() for file in files if _age(file.address) < seconds}
    youngest = min((_age(file.address) for file in recent), default=seconds)
    time.sleep(seconds - min(seconds, max(0, youngest)))
    return {file.address for file, before in recent.items() if file.fingerprint() != before}


def _age(path: str) -> float:
    """Return the seconds since the file last changed, or infinity if it is missing.

    It goes by the change time, which a copy cannot set back as it does the modification time.
    """
    try:
        return time.time() - os.stat(path).st_ctime  # noqa: PTH116
    except (OSError, ValueError):
        return float("inf")

"""Say where a scan is, open it there, and tell whether it has changed.

A scan may be on a disk or on object storage, on the web, or in a ZIP file on any of them.
"""

import os
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO

from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.imaging.decode import Scan, open_file
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.io.remote import RemotePath, is_remote
from ocrpipe.runtime.deadline import check_deadline, time_limited
from ocrpipe.runtime.messages import printable

_BLOCK = 1 << 20
_AES, _STRONG_ENCRYPTION = 99, 0x40  # WinZip's method, and PKWARE's flag
ON_THE_WEB = "web"  # the fingerprint of all that is there


def is_url(address: str) -> bool:
    """Return whether `address` is on the web, with http:// or https://."""
    return address.lower().startswith(("http://", "https://"))


@dataclass(frozen=True, slots=True)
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
            return ON_THE_WEB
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
        if self.member:
            limits = input_settings.limits
            with time_limited(str(self), limits) if is_url(self.address) else nullcontext():
                return self._copy(self._unpack(input_settings), limits, limit)
        if is_url(self.address):
            from ocrpipe.sources.web.fetcher import Fetcher  # slow to import, and seldom needed

            return Fetcher(input_settings.limits).download(self.address, limit).file
        if is_remote(self.address):
            return self._copy(self._fetch(), input_settings.limits, limit)
        return open_file(Path(self.address))

    def scan(self, input_settings: InputSettings) -> Scan:
        """Open the file as a `Scan`, whose pages can be decoded."""
        if is_url(self.address) and not self.member:
            return open_best([self], input_settings)[1]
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

    def _unpack(self, input_settings: InputSettings) -> Iterator[bytes]:
        password = input_settings.password
        try:
            with zip_explained(str(self)):
                zipped = _last_zip(self.address, self.fingerprint(), input_settings.limits)
                check_member(zipped.getinfo(self.member), self)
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
        except ScanError as error:
            # No fingerprint tells when a file on the web has been replaced.
            if is_url(self.address) and not isinstance(error.__cause__, RuntimeError):
                _last_zip.cache_clear()
            raise

    def _fetch(self) -> Iterator[bytes]:
        try:
            with RemotePath(self.address).reader() as file:
                yield from iter(partial(file.read, _BLOCK), b"")
        except OSError as error:
            raise ScanError(
                f"{self}: {error.strerror}. Check the address and its permissions."
            ) from error


def open_best(images: Sequence[Location], input_settings: InputSettings) -> tuple[Location, Scan]:
    """Open the first of a page's images that can be had, and return it with where it came from."""
    if not is_url(images[0].address):
        return images[0], images[0].scan(input_settings)
    from ocrpipe.sources.web.images import WebImages, first_that_opens  # slow to import

    web = WebImages(input_settings)

    def opened(image: Location) -> tuple[Location, Scan]:
        if image.member or not is_url(image.address):
            return image, image.scan(input_settings)
        address, scan = web.open(image.address)
        return Location(address), scan

    return first_that_opens(partial(opened, image) for image in images)


def check_member(member: zipfile.ZipInfo, location: Location) -> None:
    """Raise `ScanError` if a member of the ZIP file at `location` is of a kind that is refused."""
    if member.compress_type == _AES or member.flag_bits & _STRONG_ENCRYPTION:
        raise ScanError(
            f"{location}: the ZIP file is encrypted with AES, which ocrpipe cannot read. Unpack it "
            "with 7-Zip or WinZip, and ingest the folder."
        )
    # zipfile puts no bound on what a block of these unpacks to.
    if is_url(location.address) and member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        raise ScanError(
            f"{location}: a ZIP file with bzip2 or LZMA is not read from the web. Download it."
        )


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


def open_zip(address: str, limits: Limits) -> zipfile.ZipFile:
    if is_url(address):
        from ocrpipe.sources.web.ranges import open_seekable  # slow to import

        return zipfile.ZipFile(open_seekable(address, limits))
    return zipfile.ZipFile(RemotePath(address).reader() if is_remote(address) else address)


@lru_cache(maxsize=1)
def _last_zip(address: str, fingerprint: str, limits: Limits) -> zipfile.ZipFile:
    """Open a ZIP file, or return the last one opened if it is the same and unchanged.

    Reading a long table of contents again for each of its members would take quadratic time.
    """
    return open_zip(address, limits)

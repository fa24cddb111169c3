"""Access files on S3 and other fsspec storage, with the methods of `Path` that archives use.

Every request is repeated for a while if it fails. Each process brings its own credentials.
"""

import errno
import io
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, NamedTuple, TypeVar
from urllib.parse import unquote

from ocrpipe.errors import StorageError
from ocrpipe.io.range_reader import RangeReader

Result = TypeVar("Result")

PATIENCE = 60  # seconds of errors from the storage before giving up
_REMOTE = re.compile(r"(?!https?:|file:)[a-z][a-z0-9+]+://", re.IGNORECASE)
_BLOCK = 4 << 20
_CONDITIONAL_ATTEMPTS = 8
_FINAL = {FileNotFoundError: errno.ENOENT, PermissionError: errno.EACCES}


class Stamp(NamedTuple):
    """The size, modification time and version of a remote file."""

    size: int
    modified: float  # seconds since 1970
    version: str  # differs whenever the content does


class Snapshot(NamedTuple):
    """The content of a small file on S3, read together with its version and the storage's time."""

    data: bytes
    tag: str | None  # the ETag, or None if there is no file
    time: float  # seconds since 1970


class VersionChangedError(FileExistsError):
    """A conditional write was refused, since the file is not as the writer last saw it."""


def is_remote(address: str) -> bool:
    """Return whether `address` is a URL of fsspec storage, such as s3://, and not of the web."""
    return bool(_REMOTE.match(address))


def any_path(address: object) -> "AnyPath":
    """Return a `RemotePath` for a storage URL, and a `Path` for a path or a file:// URL."""
    text = str(address)
    if is_remote(text):
        return RemotePath(text.rstrip("/"))
    return Path(unquote(text.removeprefix("file://")) if text.startswith("file://") else text)


@dataclass(frozen=True, order=True)
class RemotePath:
    """The address of a file or folder on remote storage. Its methods behave like `Path`'s.

    `before_write` is called before each attempt to change the file, and forbids it by raising.
    The paths under a folder inherit it.
    """

    url: str
    before_write: Callable[[], None] | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.url

    def __truediv__(self, part: str) -> "RemotePath":
        return replace(self, url=f"{self.url}/{part}")

    @property
    def parent(self) -> "RemotePath":
        return replace(self, url=self.url.rpartition("/")[0])

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    def resolve(self) -> "RemotePath":
        return self

    def exists(self) -> bool:
        return self._about() is not None

    def stamp(self) -> Stamp | None:
        """Return the file's size, time and version, or None if there is no file here."""
        about = self._about()
        return _stamp(about) if about and about["type"] == "file" else None

    def files(self) -> dict[str, Stamp]:
        """Return the stamps of all files under this folder, by relative name, from one listing."""

        def listing(storage: Any, key: str) -> dict[str, Stamp]:
            found = storage.find(key, detail=True).items()
            return {
                name[len(key) + 1 :]: _stamp(about)
                for name, about in found
                if name.startswith(f"{key}/") and about["type"] == "file" and name[-1] != "/"
            }

        return self._ask(listing)

    def read_bytes(self, start: int | None = None, end: int | None = None) -> bytes:
        return self._ask(lambda storage, key: bytes(storage.cat_file(key, start=start, end=end)))

    def reader(self) -> BinaryIO:
        """Open the file for reading and seeking. Only the parts that are read are fetched."""
        if not (stamp := self.stamp()):
            raise FileNotFoundError(errno.ENOENT, "No such file", self.url)
        return io.BufferedReader(RangeReader(self.read_bytes, stamp.size), _BLOCK)

    def snapshot(self) -> Snapshot:
        """Read a file on S3 in one request, for `replace_version`. It may be missing."""
        from fsspec.asyn import sync

        def get(storage: Any, key: str) -> Snapshot:
            bucket, name, _ = storage.split_path(key)
            try:
                reply = storage.call_s3("get_object", Bucket=bucket, Key=name)
            except FileNotFoundError as error:
                return Snapshot(b"", None, _time_of(_reply_behind(error)))
            return Snapshot(sync(storage.loop, reply["Body"].read), reply["ETag"], _time_of(reply))

        return self._ask(get)

    def write_bytes(self, data: bytes) -> None:
        self._change(lambda storage, key: storage.pipe_file(key, data))

    def replace_version(self, tag: str | None, content: bytes | Path) -> None:
        """Upload bytes or a file to S3, if the file there still has the ETag `tag`.

        With None there must be no file. Otherwise this raises `VersionChangedError`. s3fs drops the
        condition for a file of more than 100 MiB, which it sends in parts.
        """
        condition = {"IfMatch": tag} if tag else {"mode": "create"}

        def put(storage: Any, key: str) -> None:
            try:
                if isinstance(content, Path):
                    storage.put_file(str(content), key, **condition)
                else:
                    storage.pipe_file(key, content, **condition)
            except OSError as error:
                # The status is all that servers agree on: s3fs goes by a field that MinIO lacks.
                code = _reply_behind(error).get("ResponseMetadata", {}).get("HTTPStatusCode")
                if code == 412 or (code == 404 and tag):
                    raise VersionChangedError(errno.EEXIST, "It has changed", self.url) from error
                raise

        self._change(put)

    def tag(self) -> str | None:
        """Return the ETag of a file on S3, or None if there is no file."""
        return (self._about() or {}).get("ETag")

    def upload(self, file: Path) -> None:
        self._change(lambda storage, key: storage.put_file(str(file), key))

    def download(self, file: Path) -> None:
        self._ask(lambda storage, key: storage.get_file(key, str(file)))

    def unlink(self, missing_ok: bool = True) -> None:
        """Delete the file. `missing_ok` is ignored: object storage accepts a missing file."""
        self._change(lambda storage, key: storage.rm_file(key))

    def _about(self) -> dict[str, Any] | None:
        try:
            return self._ask(lambda storage, key: dict(storage.info(key)))
        except FileNotFoundError:
            return None

    def _change(self, request: Callable[[Any, str], object]) -> None:
        def if_allowed(storage: Any, key: str) -> None:
            if self.before_write:
                self.before_write()
            request(storage, key)

        self._ask(if_allowed)

    def _ask(self, request: Callable[[Any, str], Result]) -> Result:
        """Return `request(storage, key)`, retrying passing faults for up to `PATIENCE` seconds."""
        storage, key = self._storage()
        give_up, pause = time.monotonic() + PATIENCE, 0.25
        while True:
            try:
                return request(storage, key)
            except (FileExistsError, StorageError):
                raise
            except (FileNotFoundError, PermissionError) as error:
                number = next(code for kind, code in _FINAL.items() if isinstance(error, kind))
                reason = "No such file" if number == errno.ENOENT else f"Refused: {error}"
                raise OSError(number, reason, self.url) from error
            except Exception as error:  # each storage's library has its own
                if advice := _advice_if_lasting(error):
                    raise StorageError(f"{self}: {str(error).rstrip('.')}. {advice}") from error
                if time.monotonic() > give_up:
                    raise StorageError(
                        f"{self}: the storage keeps failing ({error}). Check the address, and "
                        "rerun when it is back; finished pages are kept."
                    ) from error
            time.sleep(pause)
            pause = min(2 * pause, 5)

    def _storage(self) -> tuple[Any, str]:
        from fsspec.core import url_to_fs  # slow to import, and seldom needed

        protocol, _, path = self.url.partition("://")
        host, slash, rest = path.partition("/")
        try:
            # Other processes write here too, so a remembered listing would be wrong. The rest of
            # the URL is kept from fsspec, to which :: in a name would mean a chain of storages.
            storage, root = url_to_fs(f"{protocol}://{host}", use_listings_cache=False)
        except Exception as error:
            raise StorageError(
                f"{self}: this storage cannot be used ({error}). Check the address, and that "
                f"fsspec's package for {protocol} is installed."
            ) from error
        return storage, root.rstrip("/") + slash + rest


AnyPath = Path | RemotePath


def conditional_attempts(path: RemotePath) -> Iterator[int]:
    """Count the attempts at a conditional write, and raise `StorageError` after the last."""
    yield from range(_CONDITIONAL_ATTEMPTS)
    raise StorageError(
        f"{path}: the storage refuses every conditional write. An archive needs an S3 server that "
        "supports If-Match and If-None-Match."
    )


def _advice_if_lasting(error: Exception) -> str | None:
    """Say what to do about an error that waiting cannot cure, and return None for any other."""
    from botocore import exceptions as aws  # type: ignore[import-untyped]

    if isinstance(error, aws.NoCredentialsError | aws.PartialCredentialsError):
        return "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, here and on every worker."
    if isinstance(error, aws.ProfileNotFound | aws.UnknownCredentialError | aws.SSOError):
        return "Check AWS_PROFILE and its login, here and on every worker."
    if isinstance(error, aws.ParamValidationError | aws.ValidationError):
        return "Check the address."
    return None


def _reply_behind(error: OSError) -> dict[str, Any]:
    """Return the S3 server's reply, from the error that s3fs has made of it."""
    return getattr(error.__cause__, "response", None) or {}


def _time_of(reply: dict[str, Any]) -> float:
    date = reply.get("ResponseMetadata", {}).get("HTTPHeaders", {}).get("date")
    return float(parsedate_to_datetime(date).timestamp()) if date else time.time()


def _stamp(about: dict[str, Any]) -> Stamp:
    when = next((about[key] for key in ("LastModified", "mtime", "created") if key in about), 0)
    seconds = float(when.timestamp() if isinstance(when, datetime) else when)
    version = about.get("ETag") or about.get("etag") or seconds
    return Stamp(about["size"], seconds, f"{about['size']} {version}")

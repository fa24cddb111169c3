"""Lock an archive, so that only one run at a time writes its records.

On a disk, the system holds the lock and frees it when its process dies. Object storage has only a
lease, which lapses unless it is renewed.
"""

import errno
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from ocrpipe.archive.folder import Archive
from ocrpipe.errors import BusyError, OcrpipeError, StorageError
from ocrpipe.io.atomic import remove_drafts, write_whole
from ocrpipe.io.remote import AnyPath, RemotePath

_LOCK, _WRITER = "writer.lock", "writer.json"
_RENEWAL_SECONDS, _LEASE_SECONDS = 10, 60
# Errors that one file's name can cause. Any other would affect every page, so it stops the run.
_FILE_NAME_ERRORS = {errno.ENAMETOOLONG, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.EILSEQ}


@contextmanager
def writing(archive: Archive, patience: float = 1) -> Iterator[None]:
    """Hold the archive's lock for the block.

    Raises `BusyError` if another run has not finished after `patience` seconds.
    """
    note = archive.local / _WRITER
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(archive.local / _LOCK).acquire(patience))
            if note.exists():  # the last run did not end in order
                remove_drafts(archive.local)
            writer = {"host": socket.gethostname(), "pid": os.getpid(), "run": uuid.uuid4().hex}
            places: list[AnyPath] = [note]
            if isinstance(archive.root, RemotePath):
                _take_lease(lease := archive.root / _WRITER, writer, _read(note), note, archive)
                places.append(lease)
            _renew(places, writer)
        except Timeout as error:
            raise _busy(archive, _read(note)) from error
        except OSError as error:
            raise cannot_store(archive, error) from error
        with _renewed(places, writer):
            yield
        with suppress(OSError, StorageError):  # it lapses by itself
            for place in reversed(places):
                place.unlink()


def check_free(archive: Archive) -> None:
    """Raise now the error that `writing` would raise only after a server has started."""
    try:
        with FileLock(archive.local / _LOCK).acquire(1):
            pass
    except Timeout as error:
        raise _busy(archive, _read(archive.local / _WRITER)) from error
    except OSError as error:
        raise cannot_store(archive, error) from error


def is_being_written(archive: Archive) -> bool:
    """Return whether a run is writing to the archive.

    It does not touch the lock, so asking can never cause a run to be refused.
    """
    writer = _read(archive.local / _WRITER)
    is_here = writer.get("host") == socket.gethostname()
    return _is_fresh(writer) and (not is_here or psutil.pid_exists(writer["pid"]))


def is_of_one_name(error: OSError) -> bool:
    """Return whether `error` comes from one file's name, so that other files may be written."""
    return error.errno in _FILE_NAME_ERRORS


def cannot_store(archive: Archive, error: OSError) -> StorageError:
    """Return the error to raise when the archive cannot be written, with advice for the user."""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    advice = "Make room on the disk" if is_full else "Make it writable"
    return StorageError(
        f"{archive.root}: cannot write to the archive ({error.strerror}). {advice} and rerun; "
        "what is stored is unharmed."
    )


def _take_lease(
    lease: RemotePath,
    writer: dict[str, Any],
    last_here: dict[str, Any],
    note: Path,
    archive: Archive,
) -> None:
    """Take the lease on object storage, or raise `BusyError` if another run holds a fresh one."""
    # A run that starts here inherits the name of the last, whose lease it may then take at once.
    writer["run"] = last_here.get("run", writer["run"])
    _renew([note], writer)
    try:
        lease.write_bytes(note.read_bytes(), must_be_new=True)
    except FileExistsError:
        holder = _read(lease)
        if _is_fresh(holder) and holder["run"] != writer["run"]:
            note.unlink()
            raise _busy(archive, holder) from None


@contextmanager
def _renewed(places: list[AnyPath], writer: dict[str, Any]) -> Iterator[None]:
    """Renew the writer's notes at `places` on a background thread, until the block ends."""
    over = threading.Event()

    def keep_renewing() -> None:
        while not over.wait(_RENEWAL_SECONDS):
            with suppress(OSError, OcrpipeError):  # the run meets the same fault, and reports it
                _renew(places, writer)

    (thread := threading.Thread(target=keep_renewing, daemon=True)).start()
    try:
        yield
    except BaseException:
        with suppress(OSError):  # the note stays, so that the next run tidies up
            _renew(places[:1], writer, at=0)
        raise
    finally:
        over.set()
    thread.join()


def _renew(places: list[AnyPath], writer: dict[str, Any], at: float | None = None) -> None:
    for place in places:
        write_whole(
            place, json.dumps(writer | {"renewed": time.time() if at is None else at}).encode()
        )


def _read(place: AnyPath) -> dict[str, Any]:
    try:
        return dict(json.loads(place.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _is_fresh(writer: dict[str, Any]) -> bool:
    return bool(time.time() - writer.get("renewed", 0) < _LEASE_SECONDS)


def _busy(archive: Archive, writer: dict[str, Any]) -> BusyError:
    who = f" (process {writer['pid']} on {writer['host']})" if "pid" in writer else ""
    lapse = f", or {_LEASE_SECONDS} seconds after it was killed" * (archive.root != archive.local)
    return BusyError(
        f"{archive.root}: another run is writing to this archive{who}, and holds its lock. Rerun "
        f"when that has finished{lapse}."
    )

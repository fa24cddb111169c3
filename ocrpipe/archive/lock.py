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
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lease import LEASE_SECONDS, Lease, parse_writer
from ocrpipe.errors import BusyError, OcrpipeError, StorageError
from ocrpipe.io.atomic import remove_drafts, write_whole
from ocrpipe.io.mounts import network_file_system
from ocrpipe.io.remote import RemotePath

_LOCK, _WRITER = "writer.lock", "writer.json"
_RENEWALS = 12  # in the time that a lease lasts
# Errors that one file's name can cause. Any other would affect every page, so it stops the run.
_FILE_NAME_ERRORS = {errno.ENAMETOOLONG, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.EILSEQ}


@contextmanager
def writing(archive: Archive, patience: float = 1) -> Iterator[Archive]:
    """Hold the archive's lock for the block, and yield the archive through which to write.

    That one refuses every write, also on a worker, once a lease on object storage is lost.
    Raises `BusyError` if another run has not finished after `patience` seconds.
    """
    note = archive.local / _WRITER
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(archive.local / _LOCK).acquire(patience))
            writer = _next_writer(archive, _read(note))
            if note.exists():  # the last run did not end in order
                remove_drafts(archive.local)
            stack.enter_context(_noted(note, writer))
            if isinstance(root := archive.root, RemotePath):
                lease = Lease(RemotePath(root.url) / _WRITER, writer)
                stack.enter_context(_leased(archive, lease))
                archive = replace(archive, root=replace(root, before_write=lease.check))
        except Timeout as error:
            raise _busy(archive, _read(note)) from error
        except OSError as error:
            raise cannot_store(archive, error) from error
        yield archive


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


def _next_writer(archive: Archive, last: dict[str, Any]) -> dict[str, Any]:
    """Describe this run, given the note that the last one left, if it did not end in order."""
    host, token = socket.gethostname(), uuid.uuid4().hex
    # NFS and Lustre are often mounted with locks that other machines do not see.
    if _is_fresh(last) and last.get("host") != host and network_file_system(archive.local):
        raise _busy(archive, last)
    return {"host": host, "pid": os.getpid(), "run": last.get("run", token), "token": token}


@contextmanager
def _noted(note: Path, writer: dict[str, Any]) -> Iterator[None]:
    """Keep a fresh note of the writer on the disk. After an error it stays, marked as stale."""

    def write(renewed: float) -> None:
        write_whole(note, json.dumps(writer | {"renewed": renewed}).encode())

    write(time.time())
    try:
        with _repeated(lambda: write(time.time()), LEASE_SECONDS / _RENEWALS):
            yield
    except BaseException:
        with suppress(OSError):
            write(0)
        raise
    with suppress(OSError):
        note.unlink()


@contextmanager
def _leased(archive: Archive, lease: Lease) -> Iterator[None]:
    """Hold the lease on object storage, or raise `BusyError` if another run holds it."""
    if (holder := lease.take()) is not None:
        raise _busy(archive, holder)
    is_reachable = True
    try:
        with _repeated(lease.renew, lease.seconds / _RENEWALS):
            yield
    except StorageError:
        is_reachable = False  # and to try again would take another minute
        raise
    finally:
        if is_reachable:
            with suppress(OSError, StorageError):  # it lapses by itself
                lease.release()


@contextmanager
def _repeated(renew: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `renew` every so many seconds on a background thread, until the block ends."""
    over = threading.Event()

    def keep_renewing() -> None:
        while not over.wait(seconds):
            with suppress(OSError, OcrpipeError):  # the run meets the same fault, and reports it
                renew()

    (thread := threading.Thread(target=keep_renewing, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join(seconds)


def _read(note: Path) -> dict[str, Any]:
    try:
        return parse_writer(note.read_bytes())
    except OSError:
        return {}


def _is_fresh(writer: dict[str, Any]) -> bool:
    return bool(time.time() - writer.get("renewed", 0) < LEASE_SECONDS)


def _busy(archive: Archive, writer: dict[str, Any]) -> BusyError:
    who = f" (process {writer['pid']} on {writer['host']})" if "pid" in writer else ""
    is_shared = archive.root != archive.local or bool(network_file_system(archive.local))
    lapse = f", or {LEASE_SECONDS} seconds after it was killed" * is_shared
    return BusyError(
        f"{archive.root}: another run is writing to this archive{who}, and holds its lock. Rerun "
        f"when that has finished{lapse}."
    )

"""Write files atomically, so that each is either complete or absent, even after a crash."""

import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ocrpipe.io.remote import AnyPath, RemotePath

_DRAFT = re.compile(r"\.[0-9a-f]{32}\.part")


@contextmanager
def whole_file(path: AnyPath) -> Iterator[BinaryIO]:
    """Yield a file to write to, which replaces `path` only if the block ends without an error.

    A reader sees the old file or the new one, never a part, even after a crash.
    """
    if isinstance(path, RemotePath):  # an object appears only when its upload is complete
        with tempfile.TemporaryDirectory() as folder:
            with (copy := Path(folder, "upload")).open("wb") as file:
                yield file
            path.upload(copy)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):  # which would hide why the writing failed
            draft.unlink()


def write_whole(path: AnyPath, data: bytes) -> None:
    """Write `data` to `path` atomically, replacing any file that is there."""
    if isinstance(path, RemotePath):
        path.write_bytes(data)
        return
    with whole_file(path) as file:
        file.write(data)


def write_if_absent(path: AnyPath, data: bytes) -> None:
    """Write `data` to `path` unless a file is there.

    If several processes try at once, one of them wins.
    """
    with suppress(FileExistsError):
        if isinstance(path, RemotePath):
            path.replace_version(None, data)
            return
        write_whole(draft := path.with_name(f".{uuid.uuid4().hex}.part"), data)
        try:
            os.link(draft, path)
        except OSError:  # or the file system has no links
            if not path.exists():
                draft.replace(path)
        draft.unlink(missing_ok=True)


def write_if_changed(path: AnyPath, data: bytes) -> None:
    """Write `data` to `path` atomically, unless the file already has that content."""
    with suppress(FileNotFoundError):
        if path.read_bytes() == data:
            return
    write_whole(path, data)


def remove_drafts(folder: Path) -> None:
    """Delete the temporary files that killed writers left under `folder`, at any depth."""
    for parent, _, names in os.walk(folder):
        for name in filter(_DRAFT.fullmatch, names):
            Path(parent, name).unlink(missing_ok=True)

"""Describe a large file by how it differs from an earlier one.

A patch is a gzip stream. It starts with the earlier file's SHA-256 and the new file's size. Then
each block that differs has its offset, and the exclusive or of its old and new bytes.
"""

import gzip
import hashlib
import struct
import zlib
from pathlib import Path

import numpy as np

_BLOCK = 1 << 16
_HEADER, _OFFSET = struct.Struct("<32sQ"), struct.Struct("<Q")


class PatchError(Exception):
    """A patch is damaged, or was made for another file."""


def write_patch(old: Path, new: Path, patch: Path, most_bytes: float) -> bool:
    """Write the patch from `old` to `new`, or return False if it would be larger than allowed."""
    size = new.stat().st_size
    with old.open("rb") as before, new.open("rb") as after, patch.open("wb") as file:
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as stream:
            stream.write(_HEADER.pack(_digest(old), size))
            for offset in range(0, size, _BLOCK):
                if (blocks := (before.read(_BLOCK), after.read(_BLOCK)))[0] != blocks[1]:
                    stream.write(_OFFSET.pack(offset) + _exclusive_or(*blocks))
                    if file.tell() > most_bytes:
                        return False
        return file.tell() <= most_bytes


def apply_patch(patch: Path, target: Path) -> None:
    """Change the earlier file into the new one. After a `PatchError` its content is of no use."""
    try:
        with gzip.open(patch) as stream, target.open("r+b") as file:
            digest, size = _HEADER.unpack(stream.read(_HEADER.size))
            if digest != _digest(target):
                raise PatchError("it is for another file")
            while place := stream.read(_OFFSET.size):
                if (offset := _OFFSET.unpack(place)[0]) >= size:
                    raise PatchError("a block lies past the file's end")
                file.seek(offset)
                changed = _exclusive_or(file.read(_BLOCK), stream.read(_BLOCK))
                file.seek(offset)
                file.write(changed)
            if size > file.seek(0, 2):
                raise PatchError("its last blocks are missing")
            file.truncate(size)
    except (gzip.BadGzipFile, EOFError, struct.error, zlib.error) as error:
        raise PatchError(str(error)) from error


def _exclusive_or(*blocks: bytes) -> bytes:
    first, second = (np.frombuffer(each.ljust(_BLOCK, b"\0"), np.uint8) for each in blocks)
    return bytes((first ^ second).data)


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()

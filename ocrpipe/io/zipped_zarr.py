"""Write and read a Zarr group in one ZIP file, the form in which models and records are stored."""

import hashlib
import io
import json
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numcodecs import blosc
from numpy.typing import NDArray

from ocrpipe.io.remote import AnyPath, RemotePath

# Other codecs can run code that the file chooses.
_SAFE_CODECS = ["bytes", "blosc"]
_CHUNK = re.compile(r"/c(/0)*$")
_LARGEST_CONTENT = 2_000_000_000  # bytes, of all arrays together
_LARGEST_JSON = 20_000_000  # bytes; parsed, it may take 30 times as much
_MOST_MEMBERS = 10_000
_SEAL_BYTES, _ZIP_END = 64, re.compile(rb"PK\x05\x06.{16}\0\0", re.DOTALL)

blosc.use_threads = False  # with threads, the order of a chunk's blocks would be left to chance


class UnreadableError(Exception):
    """Stored data is damaged or of the wrong kind. Callers add where it is and what to do."""


class TooNewError(UnreadableError):
    """The data was written in a format that this release does not know."""


def pack(attributes: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """Return the bytes of a zipped Zarr group with these attributes and arrays.

    The same content always gives the same bytes. The files are laid out here because Zarr's own
    writer takes a tenth as long as reading the page does.
    """
    files = {"zarr.json": _node("group", attributes=dict(attributes))}
    for name, values in arrays.items():
        files |= {
            f"{folder}/zarr.json": _node("group") for folder in PurePosixPath(name).parents[:-1]
        }
        files |= _array_files(name, np.ascontiguousarray(values, values.dtype.newbyteorder("<")))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for name in sorted(files):
            zipped.writestr(zipfile.ZipInfo(name), files[name])
    return buffer.getvalue()


def _node(kind: str, **about: object) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": kind, "attributes": {}} | about).encode()


def _array_files(name: str, values: NDArray[Any]) -> dict[str, bytes]:
    size, chunk = values.itemsize, [max(1, length) for length in values.shape]
    settings = {
        "typesize": size,
        "cname": "zstd",
        "clevel": 3,
        "shuffle": "shuffle",
        "blocksize": 0,
    }
    about = _node(
        "array",
        shape=values.shape,
        data_type=values.dtype.name,
        chunk_grid={"name": "regular", "configuration": {"chunk_shape": chunk}},
        chunk_key_encoding={"name": "default", "configuration": {"separator": "/"}},
        fill_value=values.dtype.type(0).item(),
        codecs=[
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "blosc", "configuration": settings},
        ],
    )
    files = {f"{name}/zarr.json": about}
    if values.size:
        files[_chunk_name(name, values.shape)] = blosc.compress(values, b"zstd", 3, blosc.SHUFFLE)
    return files


def _chunk_name(name: str, shape: Sequence[int]) -> str:
    return "/".join([name, "c", *"0" * len(shape)])


def sealed(data: bytes) -> bytes:
    """Return the ZIP file `data` with the SHA-256 of all its other bytes as its comment.

    A ZIP file's own CRCs do not cover its headers.
    """
    body = data[:-2] + _SEAL_BYTES.to_bytes(2, "little")
    return body + hashlib.sha256(body).hexdigest().encode()


def check_seal(data: bytes) -> None:
    """Raise `UnreadableError` if the checksum that `sealed` added does not match `data`.

    A ZIP file that ends without a comment passes, and is protected only by its CRCs.
    """
    body, seal = data[:-_SEAL_BYTES], data[-_SEAL_BYTES:]
    if not _ZIP_END.fullmatch(data[-22:]) and hashlib.sha256(body).hexdigest().encode() != seal:
        raise UnreadableError("its checksum does not match")


def read_packed(path: AnyPath) -> bytes:
    """Return the bytes of a file, or raise `UnreadableError` if no zipped group is so large."""
    if isinstance(path, RemotePath):
        size = stamp.size if (stamp := path.stamp()) else 0
    elif path.exists() and not path.is_dir() and not path.is_file():
        raise UnreadableError("it is not a regular file")
    else:
        size = path.stat().st_size
    if size > _LARGEST_CONTENT:
        raise UnreadableError("it has more than 2 GB")
    return path.read_bytes()


def _members(zipped: zipfile.ZipFile) -> dict[str, bytes]:
    """Return all members by name, if they are within the limits. Reading one checks its CRC."""
    members, files = zipped.infolist(), {}
    if len(members) > _MOST_MEMBERS:
        raise UnreadableError(f"it has more than {_MOST_MEMBERS} members")
    if sum(member.file_size for member in members) > _LARGEST_CONTENT:
        raise UnreadableError("it unpacks to more than 2 GB")
    if sum(each.file_size for each in members if each.filename.endswith(".json")) > _LARGEST_JSON:
        raise UnreadableError("it has more than 20 MB of JSON")
    for member in members:
        # zipfile unpacks other kinds without heeding their stated size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UnreadableError("it is compressed in an unknown way")
        with zipped.open(member) as file:
            files[member.filename] = file.read(member.file_size + 1)
    return files


class Unpacked:
    """A zipped Zarr group whose CRCs, kind, format version and size have been checked.

    Index it by name to get an array, which is decompressed only then.
    """

    def __init__(self, data: bytes, kind: str, newest_version: int) -> None:
        with damage_explained(), zipfile.ZipFile(io.BytesIO(data)) as zipped:
            self._files = _members(zipped)
            self.attributes: dict[str, Any] = json.loads(self._files["zarr.json"])["attributes"]
            if self.attributes.get("format") != kind:
                raise UnreadableError(f"it is not an {kind}")
            version = self.attributes["format_version"]
            if version > newest_version:
                raise TooNewError(f"it has format {version}; this release knows {newest_version}")
            # A Blosc header states the size that its chunk will be given.
            self._sizes = {
                name: int.from_bytes(chunk[4:8], "little")
                for name, chunk in self._files.items()
                if _CHUNK.search(name)
            }
            if sum(self._sizes.values()) > _LARGEST_CONTENT:
                raise UnreadableError("its arrays unpack to more than 2 GB")

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return the array called `name`.

        Only the form that `pack` writes is accepted, which is one chunk of plain numbers.
        """
        with damage_explained():
            about = json.loads(self._files[f"{name}/zarr.json"])
            codecs, shape, kind = about["codecs"], about["shape"], np.dtype(about["data_type"])
            order = codecs[0].get("configuration", {}).get("endian", "little")
            is_plain = kind.kind in "biuf" and order == "little"
            if [codec["name"] for codec in codecs] != _SAFE_CODECS or not is_plain:
                raise UnreadableError(f"its array {name} uses an unknown codec")
            if not (size := math.prod(shape) * kind.itemsize):
                return np.empty(shape, kind)
            chunk = _chunk_name(name, shape)
            is_whole = about["chunk_grid"]["configuration"]["chunk_shape"] == shape
            stated = int.from_bytes(self._files.get(chunk, b"")[12:16], "little")
            if self._sizes.get(chunk) != size or stated != len(self._files[chunk]) or not is_whole:
                raise UnreadableError(f"its array {name} has no data of its size")
            blosc.decompress(self._files[chunk], values := np.empty(shape, kind.newbyteorder("<")))
            return values


@contextmanager
def damage_explained() -> Iterator[None]:
    """Report whatever goes wrong in interpreting stored data as `UnreadableError`."""
    try:
        yield
    except UnreadableError:
        raise
    except KeyError as error:
        raise UnreadableError(f"it lacks {error}") from error
    except Exception as error:  # zipfile, json, zarr and blosc each have their own
        raise UnreadableError(str(error).partition("\n")[0]) from error

"""List the scans in a ZIP file. Nothing is unpacked under a name that the file chose."""

import zipfile
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import SIGNATURE_BYTES
from ocrpipe.io.limits import Limits
from ocrpipe.sources.folders import is_scan
from ocrpipe.sources.location import Location, check_member, open_zip, zip_explained
from ocrpipe.sources.names import is_hidden_or_system, natural_key, safe_name
from ocrpipe.sources.source import Source
from ocrpipe.sources.web.errors import PassingError

ZIP_SUFFIXES, ZIP_SIGNATURE = (".zip", ".cbz"), b"PK\3\4"
_UTF8_FLAG = 0x800


def scans_in_zip(container: Source, limits: Limits) -> list[Source]:
    """Return the scans in the ZIP file `container` in natural order, checking the `limits`."""
    where, address = str(container.location), container.location.address
    with zip_explained(where), open_zip(address, limits) as zipped:
        members = []
        for member in zipped.infolist():
            if not member.is_dir() and not any(map(is_hidden_or_system, _path(member).parts)):
                head = partial(_head, zipped, member, container.location)
                members += [member] if is_scan(member.filename, head) else []
    for member in members:
        check_member(member, container.location)
    # zipfile stops at the stated size, so a member cannot be larger than it claims.
    if (megabytes := sum(member.file_size for member in members) / 1e6) > limits.unpacked_mb:
        raise ScanError(
            f"{where}: its scans unpack to {megabytes:.6g} MB, {limits.exceeded('unpacked_mb')}"
        )
    if len(members) > limits.pages:
        raise ScanError(f"{where}: it holds {len(members)} scans, {limits.exceeded('pages')}")
    counts, sources = Counter(member.filename for member in members), []
    for member in members:
        location, path = Location(address, member.filename), _path(member)
        problem = f"{location}: several files have this name. Unpack them under different names."
        sources.append(
            Source(
                location,
                safe_name([container.name, *path.parts]),
                container.root,
                volume=f"{address}/{safe_name(path.parent.parts)}",
                problem=problem if counts[member.filename] > 1 else None,
                stamp=container.stamp,
            )
        )
    return sorted(sources, key=lambda source: natural_key(source.name))


def _path(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):  # macOS and Linux write UTF-8 without saying so
            name = name.encode("cp437").decode()
    return PurePosixPath(name.replace("\\", "/"))


def _head(zipped: zipfile.ZipFile, member: zipfile.ZipInfo, location: Location) -> bytes:
    check_member(member, location)
    try:
        with zipped.open(member) as file:
            return file.read(SIGNATURE_BYTES)
    except PassingError:
        raise
    except Exception:  # encrypted or damaged, and nothing says that it is a scan
        return b""

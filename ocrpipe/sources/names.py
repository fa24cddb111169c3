"""Sort the names of files, tell which to skip, and make them safe to use as paths."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from ocrpipe.runtime.messages import printable

IS_WINDOWS = os.name == "nt"
_LONGEST_PART = 230  # bytes: file systems allow 255, and the archive adds endings
_SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information"}
# Windows refuses some signs, drops a last dot or space, and takes a name like aux.tif for a device.
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"\\|?*]|[. ]$|^(?=(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)).', re.IGNORECASE
)


def natural_key(name: str) -> str:
    """Return a sort key that puts 2 before 10, in any script's digits.

    The key is text, so that SQL can sort by it too.
    """

    def counted(found: re.Match[str]) -> str:
        digits = "".join(str(unicodedata.digit(digit)) for digit in found[0]).lstrip("0")
        return f"{len(digits):03}{digits}"

    name = printable(name)
    key = re.sub(r"\d+", counted, unicodedata.normalize("NFC", name).casefold())
    return "\x01".join([key.replace("/", "\x02"), name])


def is_hidden_or_system(part: str) -> bool:
    """Return whether one part of a path is hidden, or is a folder that a system left there."""
    return (part.startswith(".") and part not in (".", "..")) or part in _SYSTEM_FOLDERS


def safe_name(parts: Iterable[str], for_windows: bool = IS_WINDOWS) -> str:
    """Join `parts` into a relative path that stays inside any folder that it is joined to.

    For Windows, what it does not allow in a name is written as in a URL: %3A for a colon.
    """
    pieces = (piece for part in parts for piece in part.split("/") if piece not in ("", "."))
    return "/".join(_safe_part(piece, for_windows) for piece in pieces) or "_"


def name_on_the_web(url: str) -> str:
    """Return a name for what is at `url`: a telling part of the address, and a hash of it all."""
    parts = PurePosixPath(unquote(urlsplit(url).path)).parts[1:]
    # Nearly every manifest is called manifest.json, and the part before that names the book.
    words = [part for part in parts if not re.match(r"(manifest|mets)\b", part, re.I)]
    word = PurePosixPath(words[-1]).stem if words else urlsplit(url).hostname
    return safe_name([f"{word}-{short_hash(url)[:6]}"])


def short_hash(text: str) -> str:
    """Return the first 12 hexadecimal digits of the SHA-256 of `text`."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]


@lru_cache(maxsize=64)  # files in a row share their folders
def _safe_part(part: str, for_windows: bool) -> str:
    text = printable("__" if part == ".." else part)
    if for_windows:
        text = _NOT_ON_WINDOWS.sub(lambda found: f"%{ord(found[0]):02X}", text)
    data = text.encode()
    if len(data) <= _LONGEST_PART:
        return data.decode()
    start, end = data[: _LONGEST_PART - 60], data[-40:]
    return f"{start.decode(errors='ignore')}~{short_hash(part)}~{end.decode(errors='ignore')}"

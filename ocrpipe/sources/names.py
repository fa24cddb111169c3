"""Sort the names of files, tell which to skip, and make them safe to use as paths."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

from ocrpipe.runtime.messages import printable

_LONGEST_PART = 230  # bytes: file systems allow 255, and the archive adds endings
_SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information"}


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


def safe_name(parts: Iterable[str]) -> str:
    """Join `parts` into a relative path that stays inside any folder that it is joined to."""
    pieces = (piece for part in parts for piece in part.split("/"))
    return "/".join(_safe_part(piece) for piece in pieces if piece not in ("", ".")) or "_"


def short_hash(text: str) -> str:
    """Return the first 12 hexadecimal digits of the SHA-256 of `text`."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]


def _safe_part(part: str) -> str:
    data = printable("__" if part == ".." else part).encode()
    if len(data) <= _LONGEST_PART:
        return data.decode()
    start, end = data[: _LONGEST_PART - 60], data[-40:]
    return f"{start.decode(errors='ignore')}~{short_hash(part)}~{end.decode(errors='ignore')}"

"""The registry of what an archive holds, by which files of the user's are never written over."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatch

from ocrpipe.io.remote import AnyPath, RemotePath


@dataclass(frozen=True)
class ArchiveEntry:
    """A name at the top of an archive.

    An archive is not made where an entry's name is taken. The exception is a folder with a
    `pattern`, which is the form of the names that ocrpipe writes there. It may hold other files,
    and is refused only when it is about to be written and holds a foreign file of that form.
    """

    pattern: str | None = None
    is_in_first_release: bool = True  # whose archives do not list the folders that they own
    is_safe: bool = False  # a foreign file of this name is never written over, and so may stay


CONTENTS = {
    **dict.fromkeys(("records", "text", "corrections"), ArchiveEntry()),
    **dict.fromkeys(("alto", "page", "hocr", "pdf", "mets"), ArchiveEntry()),
    **dict.fromkeys(("catalog.sqlite", "reading.json", "adopted.json"), ArchiveEntry()),
    **dict.fromkeys(("writer.json", "serving.json"), ArchiveEntry()),
    **dict.fromkeys(("lessons.json", "writer.lock", "teaching.lock"), ArchiveEntry(is_safe=True)),
    **dict.fromkeys(("accounts.json", "accounts.lock"), ArchiveEntry(is_safe=True)),
    "csv": ArchiveEntry("pages.csv"),
    "jsonl": ArchiveEntry("pages.jsonl"),
    "models": ArchiveEntry("lesson-*.model"),  # other models have a hash in their names
    "damaged": ArchiveEntry("*.zarr.zip"),
    "tables": ArchiveEntry("*.table*.csv", is_in_first_release=False),
    "table-lists": ArchiveEntry("*.txt", is_in_first_release=False),
    "pdfa": ArchiveEntry("*.pdf", is_in_first_release=False),
}
SHARED_FOLDERS = [name for name, entry in CONTENTS.items() if entry.pattern]
FIRST_RELEASE_FOLDERS = [name for name in SHARED_FOLDERS if CONTENTS[name].is_in_first_release]


def taken_name(root: AnyPath) -> str | None:
    """Return a name in `root` that an archive would need for itself, if there is one."""
    needed = (name for name, entry in CONTENTS.items() if not entry.pattern and not entry.is_safe)
    return next((name for name in needed if (root / name).exists()), None)


def file_at_risk(root: AnyPath, folder: str) -> AnyPath | None:
    """Return a file in one of the `SHARED_FOLDERS` that ocrpipe could write over, if any."""
    top, pattern = root / folder, CONTENTS[folder].pattern or "*"
    if isinstance(top, RemotePath):
        files: Iterable[AnyPath] = (top / name for name in top.files())
    else:
        files = top.rglob("*")
    # Some file systems ignore case.
    return next((file for file in files if fnmatch(file.name.lower(), pattern)), None)

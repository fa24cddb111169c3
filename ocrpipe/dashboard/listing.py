"""What a folder of the archive holds. A file of several pages counts as a folder of them."""

from collections import Counter
from dataclasses import dataclass

from ocrpipe.archive.catalog import Catalog
from ocrpipe.sources.names import natural_key

SHOWN = 48


@dataclass(frozen=True)
class Folder:
    name: str
    files: int


@dataclass(frozen=True)
class Item:
    """A file, or one page of a file, as a folder's listing shows it."""

    name: str
    page: int
    pages: int
    state: str  # done, blank, doubtful, failed or waiting
    confidence: float | None
    is_stored: bool


@dataclass(frozen=True)
class Listing:
    folders: list[Folder]
    items: list[Item]
    total: int  # of folders and items together


def list_folder(catalog: Catalog, folder: str, skip: int) -> Listing:
    """List one screenful of a folder, after passing over `skip` entries."""
    if (file := catalog.file(folder)) and file.pages > 1:
        numbers = range(1, file.pages + 1)[skip : skip + SHOWN]
        return Listing([], [_item(catalog, folder, n, file.pages) for n in numbers], file.pages)
    folders = _folders_in(catalog, folder)
    shown = folders[skip : skip + SHOWN]
    [count] = catalog.execute("SELECT count(*) FROM files WHERE folder = ?", [folder]).fetchone()
    files = catalog.execute(
        "SELECT name, pages FROM files WHERE folder = ? ORDER BY sort_key LIMIT ? OFFSET ?",
        [folder, SHOWN - len(shown), max(0, skip - len(folders))],
    ).fetchall()
    items = [_item(catalog, name, 1, pages) for name, pages in files]
    return Listing(shown, items, len(folders) + count)


def neighbours(catalog: Catalog, name: str, page: int) -> list[tuple[str, int] | None]:
    """Return the stored pages before and after a page, each as a name and a number, or None."""
    query = (
        "SELECT name, page FROM files CROSS JOIN pages USING (name)"
        " WHERE sort_key {0}= :key AND (sort_key {0} :key OR page {0} :page)"
        " ORDER BY sort_key {1}, page {1} LIMIT 1"
    )
    place = {"key": natural_key(name), "page": page}
    sides = (("<", "DESC"), (">", "ASC"))
    return [catalog.execute(query.format(*side), place).fetchone() for side in sides]


def _folders_in(catalog: Catalog, folder: str) -> list[Folder]:
    start, counts = f"{folder}/" if folder else "", Counter[str]()
    rows = catalog.execute(
        "SELECT folder, count(*) FROM files WHERE folder > ? AND folder < ? GROUP BY folder",
        [start, f"{start}\U0010ffff"],
    )
    for below, files in rows:
        counts[start + below[len(start) :].partition("/")[0]] += files
    return [Folder(name, counts[name]) for name in sorted(counts, key=natural_key)]


def _item(catalog: Catalog, name: str, page: int, pages: int) -> Item:
    query = "SELECT state, confidence FROM pages WHERE name = ? AND page = ?"
    stored = catalog.execute(query, [name, page]).fetchone()
    state, confidence = stored or ("waiting", None)
    has_failed = bool({0, page} & catalog.failures(name).keys())
    confidence = None if state == "blank" else confidence
    return Item(name, page, pages, "failed" if has_failed else state, confidence, bool(stored))

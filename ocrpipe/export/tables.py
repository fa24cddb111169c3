"""Write each table of a page as a CSV file."""

from contextlib import suppress

from ocrpipe.archive.folder import Archive
from ocrpipe.export.reports import write_rows
from ocrpipe.io.atomic import whole_file
from ocrpipe.page import Page

# A page has any number of tables. Its list of them shows when they were written.
LISTS = "table-lists"


def write_tables(page: Page, page_file: str, archive: Archive) -> bytes:
    """Write the page's tables, remove those that it no longer has, and return their list."""
    tables = [region.rows for region in page.regions if region.kind == "table"]
    paths = [f"tables/{page_file}.table{number}.csv" for number in range(1, len(tables) + 1)]
    for path, rows in zip(paths, tables, strict=True):
        with whole_file(archive.root / path) as file:
            write_rows(rows, file)
    remove_tables(page_file, archive, kept=len(tables))
    return "".join(f"{path}\n" for path in paths).encode()


def remove_tables(page_file: str, archive: Archive, kept: int = 0) -> None:
    with suppress(FileNotFoundError):
        listed = (archive.root / f"{LISTS}/{page_file}.txt").read_bytes().count(b"\n")
        for number in range(kept + 1, listed + 1):
            (archive.root / f"tables/{page_file}.table{number}.csv").unlink(missing_ok=True)

"""The catalog's list of runs."""

from datetime import UTC, datetime
from typing import NamedTuple

from ocrpipe.archive.catalog import Catalog

_IDLE_RUNS_KEPT = 1000  # a schedule makes half a million a year


class Run(NamedTuple):
    started: str
    finished: str | None  # None while it runs, and if it was stopped
    pages_read: int
    pages_unchanged: int
    failed: int
    error: str | None  # why it stopped, unless it was killed


def start_run(catalog: Catalog) -> int:
    run = catalog.execute("INSERT INTO runs (started) VALUES (?)", [now()]).lastrowid or 0
    catalog.execute("DELETE FROM runs WHERE id = ? AND NOT pages_read", [run - _IDLE_RUNS_KEPT])
    return run


def note_counts(catalog: Catalog, run: int, read: int, unchanged: int, failed: int) -> None:
    catalog.execute(
        "UPDATE runs SET pages_read = ?, pages_unchanged = ?, failed = ? WHERE id = ?",
        [read, unchanged, failed, run],
    )


def end_run(catalog: Catalog, run: int, error: str | None = None) -> None:
    catalog.execute(
        "UPDATE runs SET finished = ?, error = ? WHERE id = ?",
        [None if error else now(), error, run],
    )


def latest_runs(catalog: Catalog, most: int) -> list[Run]:
    query = f"SELECT {', '.join(Run._fields)} FROM runs ORDER BY id DESC LIMIT ?"
    return [Run(*row) for row in catalog.execute(query, [most])]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")

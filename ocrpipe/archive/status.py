"""What the catalog says about an archive's pages."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog
from ocrpipe.archive.jobs import LEAST_CONFIDENCE

_STATES = f"""
    SELECT name, page, text, words, glyphs, confidence, NULL AS cause, CASE
        WHEN needs_training THEN 'doubtful'
        WHEN NOT glyphs THEN 'blank'
        WHEN confidence < {LEAST_CONFIDENCE} THEN 'doubtful'
        ELSE 'done' END AS state
    FROM pages WHERE NOT EXISTS (
        SELECT 1 FROM failures WHERE name = pages.name AND page IN (pages.page, {WHOLE_FILE}))
    UNION ALL SELECT name, nullif(page, {WHOLE_FILE}), '', 0, 0, NULL, cause, 'failed' FROM failures
"""


class PageReport(NamedTuple):
    name: str
    page: int | None  # None for a file that would not open
    status: str
    confidence: float | None
    lines: int
    words: int
    glyphs: int
    error: str | None


@dataclass(frozen=True)
class Counts:
    """Blank and doubtful pages are among those that are done."""

    done: int
    blank: int
    doubtful: int
    failed: int


def count_pages(catalog: Catalog) -> Counts:
    found = dict(catalog.execute(f"SELECT state, count(*) FROM ({_STATES}) GROUP BY state"))
    good, blank, doubtful, failed = (
        found.get(state, 0) for state in ("done", "blank", "doubtful", "failed")
    )
    return Counts(good + blank + doubtful, blank, doubtful, failed)


def page_reports(catalog: Catalog, status: str | None = None) -> Iterator[PageReport]:
    """In natural order; all, or those with one status."""
    rows = catalog.execute(
        "SELECT name, page, state, confidence, text, words, glyphs, cause"
        f" FROM ({_STATES}) LEFT JOIN files USING (name)"
        " WHERE state = coalesce(?, state) ORDER BY sort_key, name, page",
        [status],
    )
    for name, page, state, confidence, text, words, glyphs, cause in rows:
        confidence = round(confidence, 4) if glyphs else None
        yield PageReport(
            name, page, state, confidence, len(text.splitlines()), words, glyphs, cause
        )

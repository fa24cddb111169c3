"""Count and list an archive's pages by their state, from the catalog."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog

_FAILED_SINCE = f"failures.name = pages.name AND failures.page IN (pages.page, {WHOLE_FILE})"
_STATES = f"""
    SELECT name, page, text, words, glyphs, confidence, NULL AS cause, state
    FROM pages WHERE NOT EXISTS (SELECT 1 FROM failures WHERE {_FAILED_SINCE})
    UNION ALL SELECT name, nullif(page, {WHOLE_FILE}), '', 0, 0, NULL, cause, 'failed' FROM failures
"""


class PageReport(NamedTuple):
    """The state and the counts of one page, as `status` and the CSV export show them."""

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
    """The number of pages in each state. Blank and doubtful pages also count as done."""

    done: int
    blank: int
    doubtful: int
    failed: int


def count_pages(catalog: Catalog) -> Counts:
    """Return the number of pages in each state.

    They are counted from an index, less the few pages that have failed since they were stored.
    """
    found = Counter(dict(catalog.execute("SELECT state, count(*) FROM pages GROUP BY state")))
    stale = f"SELECT state, count(DISTINCT id) FROM failures CROSS JOIN pages ON {_FAILED_SINCE}"
    found.subtract(dict(catalog.execute(f"{stale} GROUP BY state")))
    [failed] = catalog.execute("SELECT count(*) FROM failures").fetchone()
    return Counts(found.total(), found["blank"], found["doubtful"], failed)


def confidence_histogram(catalog: Catalog, bins: int) -> list[int]:
    """Return how many pages have a confidence in each of `bins` equal ranges from 0 to 1.

    Blank pages are not counted.
    """
    query = (
        "SELECT min(CAST(confidence * :bins AS INTEGER), :bins - 1) AS bin, count(*) FROM pages"
        " WHERE state IN ('done', 'doubtful') GROUP BY bin"
    )
    found = dict(catalog.execute(query, {"bins": bins}))
    return [found.get(index, 0) for index in range(bins)]


def page_reports(catalog: Catalog, status: str | None = None) -> Iterator[PageReport]:
    """Yield a report for every page, or only for those with `status`, in natural order."""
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

"""The search job: find words in an archive."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.query import parse_query
from ocrpipe.archive.search import Hit, search
from ocrpipe.jobs.options import SearchOptions


@dataclass(frozen=True)
class SearchResult:
    """The lines that match a query, in the order of their files and pages."""

    hits: list[Hit]
    has_more: bool  # more lines match than were asked for
    has_terms: bool  # the query had letters or digits to look for

    def __iter__(self) -> Iterator[Hit]:
        return iter(self.hits)

    def __len__(self) -> int:
        return len(self.hits)

    def __getitem__(self, index: int) -> Hit:
        return self.hits[index]


def run_search(options: SearchOptions) -> SearchResult:
    """Search the archive's catalog, without opening its records."""
    terms = parse_query(" ".join(options.query), options.fuzzy)
    with open_catalog(Archive.open(options.archive)) as catalog:
        hits = list(islice(search(catalog, terms), options.max + 1))
    return SearchResult(hits[: options.max], len(hits) > options.max, bool(terms))

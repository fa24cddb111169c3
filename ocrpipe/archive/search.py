"""Search an archive. The index names the pages that may match, and their text decides."""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.query import Term, fold

_TRIGRAM = 3
_MOST_TRIGRAMS = 8  # of a term: more would rule out little else


class Hit(NamedTuple):
    """One line of a page on which a term was found."""

    name: str
    page: int
    line: int  # counted from 1
    context: str  # the line, and the next ones if the match runs on
    match: str
    start: int  # of the match in the context


def search(catalog: Catalog, terms: list[Term], *, by_name: bool = True) -> Iterator[Hit]:
    """Yield a hit for each line with a term, on the pages that have all the terms.

    Without `by_name`, pages come in the order in which they were stored, and the first hits come at
    once.
    """
    for page in _candidates(catalog, terms, by_name) if terms else ():
        query = "SELECT name, page, text FROM pages WHERE id = ?"
        for name, number, text in catalog.execute(query, [page]).fetchall():
            yield from _hits(name, number, text, terms)


def _candidates(catalog: Catalog, terms: list[Term], by_name: bool) -> Iterator[int]:
    """Yield the ids of the pages whose letters may hold all the terms.

    Terms reach SQLite only as parameters, and folding has left no quotation mark in them.
    """
    conditions, values = ["1"], []
    if not catalog.has_current_index():  # it could rule out pages that match
        terms = []
    if indexed := [term for term in terms if min(map(len, term.pieces)) >= _TRIGRAM]:
        conditions.append("page_letters MATCH ?")
        alternatives = (" OR ".join(map(_all_trigrams, term.pieces)) for term in indexed)
        values.append(" AND ".join(f"({each})" for each in alternatives))
    for term in terms:
        conditions.append(f"({' OR '.join(['instr(letters, ?)'] * len(term.pieces))})")
        values += term.pieces
    rows = catalog.execute(
        "SELECT pages.id FROM page_letters CROSS JOIN pages ON pages.id = page_letters.rowid"
        f" CROSS JOIN files USING (name) WHERE {' AND '.join(conditions)}"
        + " ORDER BY sort_key, page"
        * by_name,
        values,
    )
    return (page for (page,) in rows)


def _all_trigrams(letters: str) -> str:
    starts = range(len(letters) - _TRIGRAM + 1)[:_MOST_TRIGRAMS]
    trigrams = (f'"{letters[start : start + _TRIGRAM]}"' for start in starts)
    return f"({' AND '.join(trigrams)})"


def _hits(name: str, page: int, text: str, terms: list[Term]) -> Iterator[Hit]:
    folded = fold(text)
    spans = [term.spans(folded.text) for term in terms]
    if not all(spans):
        return
    lines, shown = text.split("\n"), -1
    for begin, end in sorted(span for own in spans for span in own):
        while folded.text[begin].isspace():  # a fuzzy match may take a space for a letter
            begin += 1
        start, stop = folded.origins[begin], folded.origins[end - 1] + 1
        while stop < len(text) and unicodedata.combining(text[stop]):
            stop += 1
        match = text[start:stop].rstrip()
        first = text.count("\n", 0, start)
        if first > shown:
            context = " ".join(lines[first : first + match.count("\n") + 1])
            column = start - text.rfind("\n", 0, start) - 1
            yield Hit(name, page, first + 1, context, match.replace("\n", " "), column)
            shown = first

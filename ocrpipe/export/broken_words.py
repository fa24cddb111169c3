"""Find the words that a hyphen breaks across lines, and put them together again."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import regex

from ocrpipe.page import Line, Page

# Besides hyphens proper, these are the signs that transcribers type for Fraktur's double one.
_BROKEN = regex.compile(r"\p{Letter}\p{Mark}*[-\u00ad\u058a\u2010\u2011\u2e17\u2e40¬=]$")
_OUTER_PUNCTUATION = regex.compile(r"^\p{Punctuation}+|\p{Punctuation}+$")


class BrokenWords(NamedTuple):
    """The whole words that lines end and begin in, by the `id()` of those lines."""

    ending: dict[int, str]
    beginning: dict[int, str]


def broken_words(page: Page) -> BrokenWords:
    """Return the page's broken words, without the punctuation around them."""
    found = BrokenWords({}, {})
    for lines in _running_texts(page):
        chain: list[Line] = []  # the lines of one word, of which a narrow column has more than two
        for line, following in pairwise(lines):
            if not (_BROKEN.search(line.words[-1].text) and _bare(following)[:1].isalpha()):
                chain = []
                continue
            chain = [*chain, following] if chain and len(line.words) == 1 else [line, following]
            whole = _joined([chain[0].words[-1].text, *map(_bare, chain[1:])])
            found.ending.update(dict.fromkeys(map(id, chain[:-1]), whole))
            found.beginning.update(dict.fromkeys(map(id, chain[1:]), whole))
    return found


def _running_texts(page: Page) -> Iterator[tuple[Line, ...]]:
    """Yield the lines that are read one after another. Paragraphs run on past notes and numbers."""
    yield tuple(line for each in page.regions if each.kind == "paragraph" for line in each.lines)
    for region in page.regions:
        if region.kind == "table":
            yield from region.cells.values()
        elif region.kind != "paragraph":
            yield region.lines


def _bare(line: Line) -> str:
    """Return a line's first word without the quotation mark that old books repeat on each line."""
    return line.words[0].text.lstrip('"“”„«»')


def _joined(parts: list[str]) -> str:
    whole = parts[0]
    for part in parts[1:]:
        is_compound = part[0].isupper() and not whole.isupper()  # such as Anglo-Saxon
        whole = whole[:-1] + "-" * is_compound + part
    return str(_OUTER_PUNCTUATION.sub("", whole))

"""The search page, and its API."""

from dataclasses import dataclass
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ocrpipe.archive.query import parse_query
from ocrpipe.archive.search import search
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.views import render
from ocrpipe.page import runs_right_to_left

router = APIRouter()
_SHOWN = 20
Skip = Annotated[int, Query(ge=0, le=10_000)]


@dataclass(frozen=True)
class HitView:
    name: str
    page: int
    line: int  # of the page's text, which has no unread lines
    context: str
    match: str
    start: int


@dataclass(frozen=True)
class Hits:
    hits: list[HitView]
    has_more: bool


@router.get("/search", include_in_schema=False)
def search_page(
    request: Request, context: Context, q: str = "", fuzzy: bool = False, skip: Skip = 0
) -> Response:
    found = find(context, q, fuzzy, skip)
    with context.catalog() as catalog:
        query = "SELECT text FROM pages WHERE name = ? AND page = ?"
        places = {(hit.name, hit.page) for hit in found.hits}
        right_to_left = {
            place
            for place in places
            for (text,) in catalog.execute(query, place)
            if runs_right_to_left(text)
        }
    values = {"q": q, "fuzzy": fuzzy, "skip": skip, "right_to_left": right_to_left}
    return render(request, "search.html", found=found, shown=_SHOWN, **values)


@router.get("/api/search")
def find(context: Context, q: str, fuzzy: bool = False, skip: Skip = 0) -> Hits:
    """Twenty lines that match, in the order in which their pages were stored."""
    terms = parse_query(q, fuzzy)
    with context.catalog() as catalog:
        hits = list(islice(search(catalog, terms, by_name=False), skip, skip + _SHOWN + 1))
    return Hits([HitView(*hit) for hit in hits[:_SHOWN]], len(hits) > _SHOWN)

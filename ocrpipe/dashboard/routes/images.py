"""Pictures of pages, lines and search hits."""

from itertools import accumulate
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.pictures import encoded
from ocrpipe.dashboard.views import Name, Number
from ocrpipe.errors import ArchiveError, ScanError
from ocrpipe.page import Box, runs_right_to_left

router = APIRouter(prefix="/image", include_in_schema=False)
_CONTEXT = 5  # line heights on each side of a hit
_ABSENT = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="240" height="48"><text x="120" y="29" '
    'text-anchor="middle" font-family="sans-serif" fill="#777">'
    "The scan is not available</text></svg>"
)


def _jpeg(data: bytes) -> Response:
    return Response(data, media_type="image/jpeg")


def _absent() -> Response:
    """Scans may be moved away once they are read."""
    return Response(_ABSENT, media_type="image/svg+xml")


@router.get("/page")
def page_image(context: Context, name: Name, page: Number = 1) -> Response:
    return _jpeg(encoded(context.picture(name, page).image, "JPEG"))


@router.get("/binarized")
def binarized(context: Context, name: Name, page: Number = 1) -> Response:
    return Response(encoded(context.picture(name, page).binarized(), "PNG"), media_type="image/png")


@router.get("/thumbnail")
def thumbnail(context: Context, name: Name, page: Number = 1) -> Response:
    try:
        return _jpeg(context.pictures.thumbnail(context.entry(name, page), page))
    except (ScanError, ArchiveError):
        return _absent()


@router.get("/line")
def line_image(context: Context, name: Name, line: Number, page: Number = 1) -> Response:
    if line > len(rows := context.corrected_page(name, page).rows):
        raise HTTPException(404, f"The page has no line {line}.")
    try:
        return _jpeg(encoded(context.picture(name, page).strip(rows[line - 1]), "JPEG"))
    except ScanError:
        return _absent()


@router.get("/hit")
def hit_image(
    context: Context,
    name: Name,
    line: Number,
    start: Annotated[int, Query(ge=0)],
    length: Number,
    page: Number = 1,
) -> Response:
    """The words at these characters of a line of the page's text, marked among their neighbours."""
    text_rows = context.corrected_page(name, page).text_rows
    for row in text_rows[line - 1] if line <= len(text_rows) else ():
        if start < len(row.text):
            break
        start = max(0, start - len(row.text) - 1)  # it is in a later cell of a table's row
    else:
        raise HTTPException(404, "The page has no such place.")
    boxes = list[Box]()
    words = row.line.words if row.line else ()
    for word, end in zip(words, accumulate(len(each.text) + 1 for each in words), strict=True):
        # In proportion, since in text without spaces a word is the whole line.
        first, scale = end - 1 - len(word.text), len(word.glyphs) / max(len(word.text), 1)
        if start < end - 1 and start + length > first:
            low, high = max(0, start - first) * scale, (start + length - first) * scale
            glyphs = word.glyphs[::-1] if runs_right_to_left(word.text) else word.glyphs
            boxes += [glyph.box for glyph in glyphs[int(low) : max(int(low) + 1, round(high))]]
    trace = row.trace
    marked = trace.span(Box.around(boxes)) if boxes else (0, trace.length)
    room = _CONTEXT * trace.height
    between = max(0, marked[0] - room), min(max(trace.length, marked[1]), marked[1] + room)
    try:
        return _jpeg(encoded(context.picture(name, page).strip(row, between, marked), "JPEG"))
    except ScanError:
        return _absent()

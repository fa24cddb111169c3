"""Folders, and a page beside its text."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.listing import SHOWN, Listing, list_folder, neighbours
from ocrpipe.dashboard.views import LineView, Name, Number, Skip, UnreadView, box_path, render
from ocrpipe.errors import ScanError

router = APIRouter()


class PageView(BaseModel):
    name: str
    page: int
    pages: int
    width: int
    height: int
    confidence: float
    needs_training: bool
    lines: list[LineView]
    unread: list[UnreadView]

    @classmethod
    def of(cls, corrected_page: CorrectedPage) -> "PageView":
        about, page = corrected_page.about, corrected_page.page
        return cls(
            name=about.name,
            page=about.page,
            pages=about.pages,
            width=page.width,
            height=page.height,
            confidence=round(page.confidence, 4),
            needs_training=page.needs_training and bool(corrected_page.doubts()),
            lines=[LineView.of(row) for row in corrected_page.written_rows],
            unread=[UnreadView.of(each) for each in page.unread],
        )


@router.get("/browse", include_in_schema=False)
def folder_page(request: Request, context: Context, folder: Name = "", skip: Skip = 0) -> Response:
    listing = list_files(context, folder, skip)
    return render(request, "browse.html", listing=listing, folder=folder, skip=skip, shown=SHOWN)


@router.get("/page", include_in_schema=False)
def page_page(request: Request, context: Context, name: Name, page: Number = 1) -> Response:
    corrected_page, problem = context.corrected_page(name, page), None
    with context.catalog() as catalog:
        before, after = neighbours(catalog, name, page)
    try:
        context.picture(name, page)
    except ScanError as error:
        problem = str(error)
    values = {
        "before": before,
        "after": after,
        "problem": problem,
        "right_to_left": corrected_page.right_to_left,
        "glyph_path": "".join(box_path(glyph.box) for glyph in corrected_page.page.glyphs),
        "text_lines": {
            row.number: n for n, rows in enumerate(corrected_page.text_rows, 1) for row in rows
        },
        "unread_lines": [
            row.number for row in corrected_page.rows if corrected_page.is_unread(row)
        ],
        "awaits_reading": corrected_page.awaits_reading,
        "reread": context.jobs.latest("reread"),
    }
    return render(request, "page.html", view=PageView.of(corrected_page), **values)


@router.get("/api/files")
def list_files(context: Context, folder: Name = "", skip: Skip = 0) -> Listing:
    """Some of a folder's folders and files, or of a file's pages."""
    with context.catalog() as catalog:
        listing = list_folder(catalog, folder, skip)
    if folder and not listing.total:
        raise HTTPException(404, f"The archive has no folder {folder}.")
    return listing


@router.get("/api/page")
def get_page(context: Context, name: Name, page: Number = 1) -> PageView:
    """A page's lines, with their words, places and histories. Unread ones have no text."""
    return PageView.of(context.corrected_page(name, page))

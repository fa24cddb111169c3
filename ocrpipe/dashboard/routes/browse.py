"""Folders, and a page beside its text."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from ocrpipe.archive.proof import Proof
from ocrpipe.dashboard.desk import TheDesk
from ocrpipe.dashboard.listing import SHOWN, Listing, list_folder, neighbours
from ocrpipe.dashboard.views import LineView, Name, Number, Skip, render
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

    @classmethod
    def of(cls, proof: Proof) -> "PageView":
        about, page = proof.about, proof.page
        return cls(
            name=about.name,
            page=about.page,
            pages=about.pages,
            width=page.width,
            height=page.height,
            confidence=round(page.confidence, 4),
            needs_training=page.needs_training and bool(proof.doubts()),
            lines=[LineView.of(row) for row in proof.rows if row.is_writing],
        )


@router.get("/browse", include_in_schema=False)
def folder_page(request: Request, desk: TheDesk, folder: Name = "", skip: Skip = 0) -> Response:
    listing = list_files(desk, folder, skip)
    return render(request, "browse.html", listing=listing, folder=folder, skip=skip, shown=SHOWN)


@router.get("/page", include_in_schema=False)
def page_page(request: Request, desk: TheDesk, name: Name, page: Number = 1) -> Response:
    proof, problem = desk.proof(name, page), None
    with desk.catalog() as catalog:
        before, after = neighbours(catalog, name, page)
    try:
        desk.picture(name, page)
    except ScanError as error:
        problem = str(error)
    boxes = (glyph.box for glyph in proof.page.glyphs)
    values = {"before": before, "after": after, "problem": problem}
    values["glyph_path"] = "".join(
        f"M{b.left} {b.top}H{b.right}V{b.bottom}H{b.left}z" for b in boxes
    )
    return render(request, "page.html", view=PageView.of(proof), **values)


@router.get("/api/files")
def list_files(desk: TheDesk, folder: Name = "", skip: Skip = 0) -> Listing:
    """Some of a folder's folders and files, or of a file's pages."""
    with desk.catalog() as catalog:
        listing = list_folder(catalog, folder, skip)
    if folder and not listing.total:
        raise HTTPException(404, f"The archive has no folder {folder}.")
    return listing


@router.get("/api/page")
def get_page(desk: TheDesk, name: Name, page: Number = 1) -> PageView:
    """A page's lines, with their words, places and histories. Unread ones have no text."""
    return PageView.of(desk.proof(name, page))

"""Who changed what on a page, and undoing it."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.changes import ChangeKind, changes_of
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.correcting import undo_change
from ocrpipe.dashboard.context import Author, Context
from ocrpipe.dashboard.views import Name, Number, render

router = APIRouter()


class ChangeView(BaseModel):
    kind: ChangeKind
    time: str = Field(description="Empty for labels that were stored without one.")
    author: str | None = Field(description="Null if it was made without an account.")
    is_undo: bool
    before: str
    after: str
    line: int | None = Field(description="Of a text, if the page still has that line.")
    glyphs: int = Field(description="How many were labelled together.")
    can_undo: bool


class SeenChange(BaseModel):
    name: Name
    page: Number = 1
    kind: ChangeKind
    time: str = Field(description="From the change as it was fetched.")


@router.get("/history", include_in_schema=False)
def history_page(request: Request, context: Context, name: Name, page: Number = 1) -> Response:
    own = context.corrected_page(name, page)
    values = {"name": name, "page": page, "right_to_left": own.right_to_left}
    return render(request, "history.html", changes=_views(own), **values)


@router.get("/api/history")
def list_changes(context: Context, name: Name, page: Number = 1) -> list[ChangeView]:
    """A page's typed texts, glyph labels and edits of its lines, the latest first."""
    return _views(context.corrected_page(name, page))


@router.post("/api/history/undo")
def undo(context: Context, author: Author, body: SeenChange) -> list[ChangeView]:
    """Take a change back. If a later one has replaced it, the answer is 409."""
    entry = context.entry(body.name, body.page)
    undo_change(context.archive, entry.name, body.page, body.kind, body.time, author)
    if body.kind == "layout":
        context.read_edited_lines(entry)
    else:
        context.exports.note(entry, body.page)
    return list_changes(context, body.name, body.page)


def _views(page: CorrectedPage) -> list[ChangeView]:
    return [ChangeView(**vars(each), can_undo=each.undo is not None) for each in changes_of(page)]

"""Edit the lines of a page, and have them read again."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.correcting import save_layout
from ocrpipe.archive.layout_edits import EditedLine
from ocrpipe.dashboard.context import Author, Context
from ocrpipe.dashboard.views import Name, Number, UnreadView, render
from ocrpipe.page import Cell, RegionKind

router = APIRouter()
_MOST_LINES, _MOST_POINTS = 5000, 500

Position = Annotated[int, Field(ge=0, le=10**6)]
Id = Annotated[str, Field(max_length=500)]


class DrawnLine(BaseModel):
    baseline: list[tuple[Position, Position]] = Field(
        min_length=2,
        max_length=_MOST_POINTS,
        description="In the scan's pixels, from the upright line's left end.",
    )
    region: Position = Field(0, description="The same for lines that follow each other in one.")
    kind: RegionKind = "paragraph"
    cell: tuple[Position, Position] | None = Field(None, description="Its row and its column.")
    id: Id = ""
    region_id: Id = ""
    text: str = Field("", description="Only shown, and never saved.")

    def edited(self) -> EditedLine:
        cell = Cell(*self.cell) if self.cell else None
        return EditedLine(
            tuple(self.baseline), self.region, self.kind, cell, self.id, self.region_id
        )


class LayoutView(BaseModel):
    version: str
    width: int
    height: int
    is_edited: bool
    is_waiting: bool = Field(description="Whether the page has yet to be read along these lines.")
    right_to_left: bool = Field(
        description="Its script's direction, which baselines do not follow."
    )
    lines: list[DrawnLine]
    unread: list[UnreadView]


class DrawnLayout(BaseModel):
    name: Name
    page: Number = 1
    version: str = Field(description="From the layout as it was fetched.")
    lines: list[DrawnLine] | None = Field(
        max_length=_MOST_LINES, description="In reading order. With null, they are found again."
    )


@router.get("/layout", include_in_schema=False)
def layout_page(request: Request, context: Context, name: Name, page: Number = 1) -> Response:
    return render(
        request, "layout.html", view=get_layout(context, name, page), name=name, page=page
    )


@router.get("/api/layout")
def get_layout(context: Context, name: Name, page: Number = 1) -> LayoutView:
    """A page's baselines in reading order, as they were found or last saved."""
    own = context.corrected_page(name, page)
    return LayoutView(
        version=own.layout_version,
        width=own.read.width,
        height=own.read.height,
        is_edited=own.layout_edit is not None,
        is_waiting=own.awaits_reading,
        right_to_left=own.right_to_left,
        lines=[DrawnLine(**vars(line), text=text) for line, text in own.editable_lines()],
        unread=[UnreadView.of(each) for each in own.page.unread],
    )


@router.put("/api/layout")
def put_layout(context: Context, author: Author, body: DrawnLayout) -> LayoutView:
    """Save a page's lines, and start reading them. If the version is old, the answer is 409."""
    entry = context.entry(body.name, body.page)
    lines = None if body.lines is None else [line.edited() for line in body.lines]
    save_layout(context.archive, entry.name, body.page, body.version, lines, author)
    context.read_edited_lines(entry)
    return get_layout(context, body.name, body.page)

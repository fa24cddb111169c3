"""The queue of doubtful lines, and corrections."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.corrected_page import CorrectedPage, Row
from ocrpipe.archive.correcting import save_line, undo_line
from ocrpipe.dashboard.context import Author, Context, DashboardContext
from ocrpipe.dashboard.palette import palette
from ocrpipe.dashboard.views import LineView, Name, Number, Skip, render
from ocrpipe.errors import ArchiveError

router = APIRouter()
_SHOWN = 8


class SeenLine(BaseModel):
    name: Name
    page: Number = 1
    line: Number
    version: str = Field(description="From the line as it was fetched.")


class TypedLine(SeenLine):
    text: Annotated[str, Field(max_length=2000, description="Empty if it is no writing.")]


class QueuedLine(LineView):
    name: str
    page: int
    right_to_left: bool = Field(description="The direction of its page's script.")


@router.get("/review", include_in_schema=False)
def review_page(
    request: Request, context: Context, name: Name | None = None, page: Number = 1, skip: Skip = 0
) -> Response:
    """The queue, or with `name` all the lines of one page."""
    if name is None:
        places = list(_doubtful(context, skip))
    else:
        corrected_page = context.corrected_page(name, page)
        places = [(corrected_page, row) for row in corrected_page.written_rows]
    models = [corrected_page.about.model_sha256 for corrected_page, _ in places]
    palettes = {model: palette(context.archive, model) for model in models}
    lines = [_queued(*place) for place in places]
    values = {"name": name, "page": page, "skip": skip}
    return render(request, "review.html", lines=lines, models=models, palettes=palettes, **values)


@router.get("/api/review")
def queue(context: Context, skip: Skip = 0) -> list[QueuedLine]:
    """Eight of the lines that nobody has checked, the least confident first."""
    return [_queued(*place) for place in _doubtful(context, skip)]


@router.put("/api/line")
def save(context: Context, author: Author, body: TypedLine) -> LineView:
    """Correct or confirm a line. If its version has changed, the answer is 409, with the line."""
    entry = context.entry(body.name, body.page)
    row = save_line(
        context.archive, entry.name, body.page, body.line, body.version, body.text, author
    )
    context.exports.note(entry, body.page)
    return LineView.of(row)


@router.post("/api/undo")
def undo(context: Context, author: Author, body: SeenLine) -> LineView:
    """Take back a line's latest correction. Its history keeps it."""
    entry = context.entry(body.name, body.page)
    row = undo_line(context.archive, entry.name, body.page, body.line, body.version, author)
    context.exports.note(entry, body.page)
    return LineView.of(row)


def _doubtful(context: DashboardContext, skip: int) -> Iterator[tuple[CorrectedPage, Row]]:
    with context.catalog() as catalog:
        places = catalog.execute(
            "SELECT name, page, line FROM (SELECT * FROM doubts ORDER BY confidence LIMIT ?"
            " OFFSET ?) CROSS JOIN pages ON id = page_id",
            [_SHOWN, skip],
        ).fetchall()
    corrected_pages: dict[tuple[str, int], CorrectedPage] = {}
    for name, page, line in places:
        try:
            corrected_page = corrected_pages.get((name, page)) or CorrectedPage.open(
                context.archive, name, page
            )
        except ArchiveError:  # one damaged record must not block the queue
            continue
        corrected_pages[name, page] = corrected_page
        yield from ((corrected_page, row) for row in corrected_page.rows[line - 1 : line])


def _queued(corrected_page: CorrectedPage, row: Row) -> QueuedLine:
    return QueuedLine(
        name=corrected_page.about.name,
        page=corrected_page.about.page,
        right_to_left=corrected_page.right_to_left,
        **vars(LineView.of(row)),
    )

"""The queue of doubtful lines, and corrections."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.correcting import save_line, undo_line
from ocrpipe.archive.proof import Proof, Row
from ocrpipe.dashboard.desk import Desk, TheDesk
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


@router.get("/review", include_in_schema=False)
def review_page(
    request: Request, desk: TheDesk, name: Name | None = None, page: Number = 1, skip: Skip = 0
) -> Response:
    """The queue, or with `name` all the lines of one page."""
    if name is None:
        places = list(_doubtful(desk, skip))
    else:
        proof = desk.proof(name, page)
        places = [(proof, row) for row in proof.rows if row.is_writing]
    models = [proof.about.model_sha256 for proof, _ in places]
    palettes = {model: palette(desk.archive, model) for model in models}
    lines = [_queued(*place) for place in places]
    values = {"name": name, "page": page, "skip": skip}
    return render(request, "review.html", lines=lines, models=models, palettes=palettes, **values)


@router.get("/api/review")
def queue(desk: TheDesk, skip: Skip = 0) -> list[QueuedLine]:
    """Eight of the lines that nobody has checked, the least confident first."""
    return [_queued(*place) for place in _doubtful(desk, skip)]


@router.put("/api/line")
def save(desk: TheDesk, body: TypedLine) -> LineView:
    """Correct or confirm a line. If its version has changed, the answer is 409, with the line."""
    entry = desk.entry(body.name, body.page)
    row = save_line(desk.archive, entry.name, body.page, body.line, body.version, body.text)
    desk.exports.note(entry, body.page)
    return LineView.of(row)


@router.post("/api/undo")
def undo(desk: TheDesk, body: SeenLine) -> LineView:
    """Take back a line's latest correction. Its history keeps it."""
    entry = desk.entry(body.name, body.page)
    row = undo_line(desk.archive, entry.name, body.page, body.line, body.version)
    desk.exports.note(entry, body.page)
    return LineView.of(row)


def _doubtful(desk: Desk, skip: int) -> Iterator[tuple[Proof, Row]]:
    with desk.catalog() as catalog:
        places = catalog.execute(
            "SELECT name, page, line FROM (SELECT * FROM doubts ORDER BY confidence LIMIT ?"
            " OFFSET ?) CROSS JOIN pages ON id = page_id",
            [_SHOWN, skip],
        ).fetchall()
    proofs: dict[tuple[str, int], Proof] = {}
    for name, page, line in places:
        try:
            proof = proofs.get((name, page)) or Proof.open(desk.archive, name, page)
        except ArchiveError:  # one damaged record must not block the queue
            continue
        proofs[name, page] = proof
        yield from ((proof, row) for row in proof.rows[line - 1 : line])


def _queued(proof: Proof, row: Row) -> QueuedLine:
    return QueuedLine(name=proof.about.name, page=proof.about.page, **vars(LineView.of(row)))

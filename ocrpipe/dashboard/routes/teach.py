"""Train on the corrections, and read the archive again."""

from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.habits import Lesson, adopted_lesson, lessons_of
from ocrpipe.dashboard.desk import TheDesk
from ocrpipe.dashboard.errands import Errand
from ocrpipe.dashboard.views import render

router = APIRouter()


@dataclass(frozen=True)
class Teaching:
    typed_lines: int
    labelled_glyphs: int
    lessons: list[Lesson]  # lesson n is at index n - 1
    adopted: int  # 0 for none
    teach: Errand | None
    reread: Errand | None


class Adoption(BaseModel):
    lesson: int = Field(ge=0, description="0 for the model that the archive was ingested with.")


@router.get("/teach", include_in_schema=False)
def teach_page(request: Request, desk: TheDesk) -> Response:
    return render(request, "teach.html", state=teaching(desk))


@router.get("/api/teach")
def teaching(desk: TheDesk) -> Teaching:
    """What there is to learn from, the lessons so far, and how the latest requests are going."""
    errands = desk.errands.latest("teach"), desk.errands.latest("reread")  # before their results
    with desk.catalog() as catalog:
        query = "SELECT coalesce(sum(lines), 0), coalesce(sum(glyphs), 0) FROM corrected"
        lines, glyphs = catalog.execute(query).fetchone()
    return Teaching(lines, glyphs, lessons_of(desk.archive), adopted_lesson(desk.archive), *errands)


@router.post("/api/teach", status_code=202)
def teach(desk: TheDesk) -> Errand:
    """Start training a model on the corrections."""
    state = teaching(desk)
    if not state.typed_lines and not state.labelled_glyphs:
        raise HTTPException(409, "There is nothing to learn from yet. Correct some lines first.")
    return desk.errands.start("teach")


@router.post("/api/reread", status_code=202)
def reread(desk: TheDesk, body: Adoption) -> Errand:
    """Start reading the archive with a lesson's model, which later ingests then use too."""
    if body.lesson > len(lessons_of(desk.archive)):
        raise HTTPException(404, f"There is no lesson {body.lesson}.")
    return desk.errands.start("reread", f"--lesson={body.lesson}")

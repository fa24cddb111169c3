"""Train on the corrections, and read the archive again."""

from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.history import Lesson, adopted_lesson, lessons_of
from ocrpipe.dashboard.background_jobs import JobStatus
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.views import render

router = APIRouter()


@dataclass(frozen=True)
class Teaching:
    typed_lines: int
    labelled_glyphs: int
    lessons: list[Lesson]  # lesson n is at index n - 1
    adopted: int  # 0 for none
    teach: JobStatus | None
    reread: JobStatus | None
    corrected_pages: int  # also those of which only the lines were edited


class Adoption(BaseModel):
    lesson: int = Field(ge=0, description="0 for the model that the archive was ingested with.")


@router.get("/teach", include_in_schema=False)
def teach_page(request: Request, context: Context) -> Response:
    return render(request, "teach.html", state=teaching(context))


@router.get("/api/teach")
def teaching(context: Context) -> Teaching:
    """What there is to learn from, the lessons so far, and how the latest requests are going."""
    # The statuses come first, so that a job that shows as done has its results listed.
    statuses = context.jobs.latest("teach"), context.jobs.latest("reread")
    with context.catalog() as catalog:
        query = "SELECT coalesce(sum(lines), 0), coalesce(sum(glyphs), 0), count(*) FROM corrected"
        lines, glyphs, pages = catalog.execute(query).fetchone()
    return Teaching(
        lines,
        glyphs,
        lessons_of(context.archive),
        adopted_lesson(context.archive),
        *statuses,
        pages,
    )


@router.post("/api/teach", status_code=202)
def teach(context: Context) -> JobStatus:
    """Start training a model on the corrections."""
    state = teaching(context)
    if not state.corrected_pages:
        raise HTTPException(409, "There is nothing to learn from yet. Correct some lines first.")
    return context.jobs.teach()


@router.post("/api/reread", status_code=202)
def reread(context: Context, body: Adoption) -> JobStatus:
    """Start reading the archive with a lesson's model, which later ingests then use too."""
    if body.lesson > len(lessons_of(context.archive)):
        raise HTTPException(404, f"There is no lesson {body.lesson}.")
    return context.jobs.reread(lesson=body.lesson)

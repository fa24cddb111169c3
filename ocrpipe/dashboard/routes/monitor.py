"""The overview: the current run, past runs, and failures."""

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from ocrpipe.dashboard.background_jobs import JobStatus
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.metrics import metrics_of
from ocrpipe.dashboard.overview import Failure, Overview, failures, overview
from ocrpipe.dashboard.views import Name, Skip, render

router = APIRouter()


class Retry(BaseModel):
    name: Name


@router.get("/", include_in_schema=False)
def overview_page(request: Request, context: Context, skip: Skip = 0) -> Response:
    with context.catalog() as catalog:
        state, failed = overview(context.archive, catalog), failures(catalog, skip)
    job_status = context.jobs.latest("reread")
    return render(
        request, "overview.html", state=state, failures=failed, skip=skip, job_status=job_status
    )


@router.get("/api/status")
def status(context: Context) -> Overview:
    """The numbers of pages, their confidences in twenty bins, and the latest runs."""
    with context.catalog() as catalog:
        return overview(context.archive, catalog)


@router.get("/api/failures")
def list_failures(context: Context, skip: Skip = 0) -> list[Failure]:
    """Fifty failed files or pages, with their causes."""
    with context.catalog() as catalog:
        return failures(catalog, skip)


@router.post("/api/retry", status_code=202)
def retry(context: Context, body: Retry) -> JobStatus:
    """Start reading a failed file again."""
    with context.catalog() as catalog:
        if not catalog.failures(body.name):
            raise HTTPException(404, f"{body.name} is not among the failures.")
    return context.jobs.reread([body.name])


@router.get("/healthz")
def health(context: Context) -> dict[str, str]:
    """Whether the catalog answers. It needs no token."""
    with context.catalog():
        return {"status": "ok"}


@router.get("/metrics", response_class=Response)
def metrics(context: Context) -> Response:
    """The status, for Prometheus."""
    return Response(metrics_of(status(context)), media_type=CONTENT_TYPE_LATEST)

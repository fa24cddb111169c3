"""The overview: the current run, past runs, and failures."""

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from ocrpipe.dashboard.desk import TheDesk
from ocrpipe.dashboard.errands import Errand
from ocrpipe.dashboard.metrics import metrics_of
from ocrpipe.dashboard.overview import Failure, Overview, failures, overview
from ocrpipe.dashboard.views import Name, Skip, render

router = APIRouter()


class Retry(BaseModel):
    name: Name


@router.get("/", include_in_schema=False)
def overview_page(request: Request, desk: TheDesk, skip: Skip = 0) -> Response:
    with desk.catalog() as catalog:
        state, failed = overview(desk.archive, catalog), failures(catalog, skip)
    errand = desk.errands.latest("reread")
    return render(request, "overview.html", state=state, failures=failed, skip=skip, errand=errand)


@router.get("/api/status")
def status(desk: TheDesk) -> Overview:
    """The numbers of pages, their confidences in twenty bins, and the latest runs."""
    with desk.catalog() as catalog:
        return overview(desk.archive, catalog)


@router.get("/api/failures")
def list_failures(desk: TheDesk, skip: Skip = 0) -> list[Failure]:
    """Fifty failed files or pages, with their causes."""
    with desk.catalog() as catalog:
        return failures(catalog, skip)


@router.post("/api/retry", status_code=202)
def retry(desk: TheDesk, body: Retry) -> Errand:
    """Start reading a failed file again."""
    with desk.catalog() as catalog:
        if not catalog.failures(body.name):
            raise HTTPException(404, f"{body.name} is not among the failures.")
    return desk.errands.start("reread", names=(body.name,))


@router.get("/healthz")
def health(desk: TheDesk) -> dict[str, str]:
    """Whether the catalog answers. It needs no token."""
    with desk.catalog():
        return {"status": "ok"}


@router.get("/metrics", response_class=Response)
def metrics(desk: TheDesk) -> Response:
    """The status, for Prometheus."""
    return Response(metrics_of(status(desk)), media_type=CONTENT_TYPE_LATEST)

"""The overview of the current run, past runs and failures, also as Prometheus metrics."""

from datetime import datetime

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest
from pydantic import BaseModel

from ocrpipe.dashboard.background_jobs import JobStatus
from ocrpipe.dashboard.context import Context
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
    """Start reading a file again that has failed, or whose lines were edited."""
    with context.catalog() as catalog:
        if not catalog.failures(body.name) and not catalog.corrected_pages(body.name):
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
    return Response(_prometheus_text(status(context)), media_type=CONTENT_TYPE_LATEST)


def _prometheus_text(state: Overview) -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, value: float | dict[str, float], label: str = "") -> None:
        metric = Gauge(f"ocrpipe_{name}", meaning, [label] if label else [], registry=registry)
        if isinstance(value, dict):
            for key, each in value.items():
                metric.labels(key).set(each)
        else:
            metric.set(value)

    gauge("pages", "Pages. Blank and doubtful ones are also done.", vars(state.pages), "state")
    run = state.runs[0] if state.runs else None
    gauge("run_active", "Whether a run is under way.", bool(run and run.state == "running"))
    if run:
        counts = {"read": run.pages_read, "waiting": run.waiting, "failed": run.failed}
        memory = {worker.name: worker.memory_bytes for worker in run.workers}
        gauge("run_pages", "Pages of the latest run.", dict(counts), "state")
        gauge("run_pages_per_minute", "Its speed.", run.pages_a_minute or 0)
        gauge("run_stage_seconds", "Its mean time for a page.", run.seconds_a_page, "stage")
        gauge("run_workers", "Its workers.", run.worker_count)
        gauge("run_worker_memory_bytes", "Their memory.", dict(memory), "worker")
    if finished := next((each.finished for each in state.runs if each.finished), None):
        seconds = datetime.fromisoformat(finished).timestamp()
        gauge("last_finished_timestamp_seconds", "When a run last finished.", seconds)
    return generate_latest(registry)

"""Put the routes together, and turn failures into answers that say their cause."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from ocrpipe.archive.correcting import ConflictError, StaleLayoutError
from ocrpipe.dashboard.access import AccessMiddleware
from ocrpipe.dashboard.context import DashboardContext
from ocrpipe.dashboard.routes import (
    browse,
    downloads,
    glyphs,
    images,
    layout,
    monitor,
    review,
    search,
    site,
    teach,
)
from ocrpipe.dashboard.views import LineView, render
from ocrpipe.errors import ArchiveError, BusyError, OcrpipeError, ScanError, StorageError
from ocrpipe.runtime.messages import printable
from ocrpipe.runtime.version import __version__

_STATUSES: dict[type[Exception], int] = {
    ConflictError: 409,
    StaleLayoutError: 409,
    BusyError: 409,
    ScanError: 404,
    ArchiveError: 409,
    StorageError: 503,
    OcrpipeError: 400,
}


def create_app(context: DashboardContext) -> FastAPI:
    # FastAPI's own pages about the API would load scripts from the internet.
    app = FastAPI(title="ocrpipe", version=__version__, docs_url=None, redoc_url=None)
    app.state.context = context
    for part in (monitor, browse, search, review, layout, teach, glyphs, downloads, images, site):
        app.include_router(part.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (OcrpipeError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(AccessMiddleware, access=context.access)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        status, cause = 422, "; ".join(faults)
    elif isinstance(error, HTTPException):
        status, cause = error.status_code, error.detail
    else:
        status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
        cause = str(error)
    answer: dict[str, object] = {"error": printable(cause)}
    if isinstance(error, ConflictError) and error.row:
        answer["line"] = LineView.of(error.row).model_dump()
    if "text/html" in request.headers.get("accept", ""):
        return render(request, "error.html", status, cause=cause)
    return JSONResponse(answer, status)

"""Turn failures into answers that say their cause."""

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from ocrpipe.archive.correcting import ConflictError, StaleChangeError, StaleLayoutError
from ocrpipe.dashboard.guess_limit import TooManyGuessesError
from ocrpipe.dashboard.views import LineView, render
from ocrpipe.errors import ArchiveError, BusyError, OcrpipeError, ScanError, StorageError
from ocrpipe.runtime.messages import printable

_STATUSES: dict[type[Exception], int] = {
    ConflictError: 409,
    StaleLayoutError: 409,
    StaleChangeError: 409,
    BusyError: 409,
    TooManyGuessesError: 429,
    ScanError: 404,
    ArchiveError: 409,
    StorageError: 503,
    OcrpipeError: 400,
}


def explain(request: Request, error: Exception) -> Response:
    """Return the answer to an expected failure: a page for a browser, and otherwise JSON."""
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
    response: Response = JSONResponse(answer, status)
    if wants_html(request):
        response = render(request, "error.html", status, cause=cause)
    if isinstance(error, TooManyGuessesError):
        response.headers["Retry-After"] = str(error.seconds)
    return response


def wants_html(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "")

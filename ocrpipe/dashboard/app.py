"""Put the routes together."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from ocrpipe.dashboard.context import DashboardContext
from ocrpipe.dashboard.middleware import AccessMiddleware
from ocrpipe.dashboard.refusals import explain
from ocrpipe.dashboard.routes import (
    accounts,
    browse,
    downloads,
    glyphs,
    history,
    images,
    layout,
    monitor,
    review,
    search,
    sign_in,
    site,
    teach,
)
from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.version import __version__

_PARTS = (
    *(monitor, browse, search, review, layout, history, teach, glyphs, downloads, images),
    *(accounts, sign_in, site),
)


def create_app(context: DashboardContext) -> FastAPI:
    # FastAPI's own pages about the API would load scripts from the internet.
    app = FastAPI(title="ocrpipe", version=__version__, docs_url=None, redoc_url=None)
    app.state.context = context
    for part in _PARTS:
        app.include_router(part.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (OcrpipeError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, explain)
    app.add_middleware(AccessMiddleware, context=context)
    return app

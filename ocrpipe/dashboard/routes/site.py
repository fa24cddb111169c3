"""The page about the API."""

from fastapi import APIRouter, Request, Response

from ocrpipe.dashboard.views import render

router = APIRouter(include_in_schema=False)


@router.get("/api")
def api_page(request: Request) -> Response:
    return render(request, "api.html", api=request.app.openapi())

"""Signing in, and the page about the API."""

import asyncio
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ocrpipe.dashboard.access import COOKIE, SIGN_IN
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.views import render

router = APIRouter(include_in_schema=False)


@router.get(SIGN_IN)
def sign_in_page(request: Request) -> Response:
    return render(request, "sign_in.html", is_wrong=False)


@router.post(SIGN_IN)
async def sign_in(request: Request, context: Context) -> Response:
    form = parse_qs((await request.body()).decode(errors="replace"))
    if not context.access.accepts(form.get("token", [""])[0]):
        await asyncio.sleep(0.5)
        return render(request, "sign_in.html", 401, is_wrong=True)
    response = RedirectResponse("/", 303)
    is_secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, context.access.session, httponly=True, secure=is_secure)
    return response


@router.get("/api")
def api_page(request: Request) -> Response:
    return render(request, "api.html", api=request.app.openapi())

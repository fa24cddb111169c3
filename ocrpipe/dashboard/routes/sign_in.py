"""Signing in and out."""

import re
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from ocrpipe.dashboard.authentication import SESSION_SECONDS
from ocrpipe.dashboard.context import Context, DashboardContext
from ocrpipe.dashboard.guess_limit import TooManyGuessesError
from ocrpipe.dashboard.roles import SIGN_IN, SIGN_OUT
from ocrpipe.dashboard.views import render

router = APIRouter(include_in_schema=False)
_OWN_PATH = re.compile(r"/(\w[!-~]*)?")  # a browser takes //name and /\name for other sites


@router.get(SIGN_IN)
def sign_in_page(request: Request, context: Context) -> Response:
    return _form(request, context)


@router.post(SIGN_IN)
async def sign_in(request: Request, context: Context) -> Response:
    fields = dict(parse_qsl((await request.body()).decode(errors="replace")))
    async with context.hashing:
        return await run_in_threadpool(_sign_in, request, context, fields)


@router.post(SIGN_OUT)
def sign_out(request: Request, context: Context) -> Response:
    context.authentication.close_session(request)
    (response := RedirectResponse(SIGN_IN, 303)).delete_cookie(context.authentication.cookie)
    return response


def set_session(request: Request, response: Response, context: DashboardContext, key: str) -> None:
    """Give the browser a session's cookie, in place of any session that it had."""
    context.authentication.close_session(request)
    is_secure = request.headers.get("origin", request.url.scheme).startswith("https")
    response.set_cookie(
        context.authentication.cookie, key, SESSION_SECONDS, httponly=True, secure=is_secure
    )


def _sign_in(request: Request, context: DashboardContext, fields: dict[str, str]) -> Response:
    authentication, name = context.authentication, fields.get("name", "")
    onward = request.query_params.get("next", "/")
    try:
        if name and context.access.has_accounts:
            account = authentication.verify(name, fields.get("password", ""), request)
            key = authentication.open_session(account) if account else None
        else:
            key = authentication.sign_in_with_token(fields.get("token", ""), request)
            onward = "/accounts" if context.access.has_accounts else onward
    except TooManyGuessesError as error:
        refusal = _form(request, context, 429, str(error), name)
        refusal.headers["Retry-After"] = str(error.seconds)
        return refusal
    if not key:
        problem = "The name or the password is wrong." if name else "That is not the password."
        return _form(request, context, 401, problem, name)
    response = RedirectResponse(onward if _OWN_PATH.fullmatch(onward) else "/", 303)
    set_session(request, response, context, key)
    return response


def _form(
    request: Request,
    context: DashboardContext,
    status: int = 200,
    problem: str = "",
    name: str = "",
) -> Response:
    asks_name = context.access.has_accounts and bool(context.authentication.accounts.all())
    asks_token = context.authentication.token_signs_in() or not asks_name
    values = {"asks_name": asks_name, "asks_token": asks_token, "problem": problem, "name": name}
    return render(request, "sign_in.html", status, **values)

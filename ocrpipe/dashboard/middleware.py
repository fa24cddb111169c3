"""Check every request before a route sees it: its host, its origin, its user and its size."""

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ocrpipe.dashboard.authentication import bearer_token
from ocrpipe.dashboard.context import DashboardContext
from ocrpipe.dashboard.refusals import explain, wants_html
from ocrpipe.dashboard.roles import ACCOUNT_PATHS, SIGN_IN, SIGN_OUT, User, role_needed
from ocrpipe.dashboard.views import url
from ocrpipe.errors import OcrpipeError

_LARGEST_BODY = 1_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto")
_FORGED = "Changes must come from the dashboard's own pages."


class AccessMiddleware:
    """Refuses the requests that are not allowed, and adds security headers to answers.

    It leaves the user, or None, in `request.state.user`.
    """

    def __init__(self, app: ASGIApp, context: DashboardContext) -> None:
        self._app, self._access = app, context.access
        self._authentication = context.authentication

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                (headers := MutableHeaders(scope=message)).update(_HEADERS)
                # Or Back would show an archive's pages to whoever comes after signing out.
                is_public = scope["path"].startswith("/static/")
                headers["Cache-Control"] = "private, no-cache" if is_public else "no-store"
            await send(message)

        request, body = Request(scope, receive), b""
        request.state.user = None
        refusal, has_more = await run_in_threadpool(self._refusal, request), True
        while has_more and not refusal:
            if (message := await receive())["type"] == "http.disconnect":
                return None
            body, has_more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > _LARGEST_BODY:
                cause = f"The request is larger than {_LARGEST_BODY} bytes."
                refusal = explain(request, HTTPException(413, cause))
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await (refusal or self._app)(scope, receive_again, send_guarded)

    def _refusal(self, request: Request) -> Response | None:
        path, is_change = request.scope["path"], request.method not in ("GET", "HEAD")
        try:
            self._check_source(request, is_change)
            if path in (SIGN_IN, "/healthz") or path.startswith("/static/"):
                return None
            self._check_proxy(request)
            request.state.user = user = self._authentication.user_of(request)
            if user:
                self._check_rights(request, user, is_change)
                return None
            if wants_html(request) and (path == SIGN_OUT or not is_change):
                wanted = path + f"?{request.url.query}" * bool(request.url.query)
                onward = None if wanted in ("/", SIGN_OUT) else wanted
                return RedirectResponse(url(SIGN_IN, next=onward), 303)
            raise HTTPException(401, "Sign in, or send the header `Authorization: Bearer TOKEN`.")
        except (HTTPException, OcrpipeError) as error:
            return explain(request, error)

    def _check_source(self, request: Request, is_change: bool) -> None:
        if not self._access.knows(request.headers.get("host", "")):
            raise HTTPException(400, "This host name is unknown here. Allow it with --allow-host.")
        if is_change and _is_same_origin(request) is False:
            raise HTTPException(403, _FORGED)

    def _check_proxy(self, request: Request) -> None:
        """Keep an archive that has accounts from being opened to all by a forgotten flag."""
        if self._access.has_accounts or self._access.token:
            return
        is_proxied = any(header in request.headers for header in _PROXY_HEADERS)
        if is_proxied and self._authentication.accounts.all():
            raise HTTPException(
                403,
                "The archive has accounts, and this request came through a proxy. Start the "
                "dashboard with --require-accounts.",
            )

    def _check_rights(self, request: Request, user: User, is_change: bool) -> None:
        path = request.scope["path"]
        # A browser sends the cookie unasked, so a change that relies on it must say its origin.
        relies_on_cookie = user.has_account and not bearer_token(request)
        if is_change and relies_on_cookie and not _is_same_origin(request):
            raise HTTPException(403, _FORGED)
        if not user.is_at_least(role := role_needed(path, is_change)):
            raise HTTPException(403, f"This needs the role {role}. Ask an administrator.")
        if path in ACCOUNT_PATHS:
            if not self._access.has_accounts:
                raise HTTPException(404, "Accounts are off here. Start with --require-accounts.")
            if not user.has_account and not self._authentication.token_signs_in():
                raise HTTPException(403, "Only an administrator's account can manage accounts.")
        if is_change and path != SIGN_OUT:
            if self._access.is_read_only:
                raise HTTPException(403, "This dashboard is read-only.")
            if not request.headers.get("content-type", "").startswith("application/json"):
                raise HTTPException(415, "Send JSON, with `Content-Type: application/json`.")


def _is_same_origin(request: Request) -> bool | None:
    """Say whether a request comes from the dashboard's pages, or None if it does not tell.

    Browsers always tell where a change comes from, and other clients need not.
    """
    if site := request.headers.get("sec-fetch-site"):
        return site == "same-origin"
    if (origin := request.headers.get("origin")) is None:
        return None
    host = request.headers["host"].lower()
    return origin.lower() in (f"http://{host}", f"https://{host}")

"""Who may reach the dashboard, and who may change anything."""

import hmac
import ipaddress
import secrets
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ocrpipe.errors import OcrpipeError

COOKIE, SIGN_IN = "ocrpipe", "/sign-in"
_LARGEST_BODY = 1_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


@dataclass(frozen=True)
class Access:
    """The host names, the token and the read-only switch that a dashboard was started with."""

    host: str
    token: str | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()
    is_read_only: bool = False
    session: str = field(default_factory=secrets.token_hex, repr=False)  # the cookie's value

    def __post_init__(self) -> None:
        if not self.token and not _is_loopback(self.host):
            raise OcrpipeError(
                f"--host {self.host or repr('')}: others could reach the dashboard there. Give it "
                "a password with --token or OCRPIPE_TOKEN."
            )

    def knows(self, host_header: str) -> bool:
        """Say whether a request's host name is one of the dashboard's own.

        A stranger's name may lead here too, and would make the stranger's pages same-origin.
        """
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        if _is_loopback(name) or name in map(str.lower, self.names):
            return True
        own = (self.host.lower(), socket.gethostname().lower())
        return not _is_loopback(self.host) and (name in own or _address(name) is not None)

    def accepts(self, token: str) -> bool:
        return bool(self.token) and _is_same(token, self.token or "")

    def admits(self, request: Request) -> bool:
        """Say whether a request carries the token or the session's cookie, if one is needed."""
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return (
            not self.token
            or (scheme.lower() == "bearer" and self.accepts(token))
            or _is_same(request.cookies.get(COOKIE, ""), self.session)
        )


class AccessMiddleware:
    """Refuses the requests that `Access` does not allow, and adds security headers to answers."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                (headers := MutableHeaders(scope=message)).update(_HEADERS)
                headers.setdefault("Cache-Control", "no-cache")
            await send(message)

        request, body = Request(scope, receive), b""
        refusal, has_more = self._refusal(request), True
        while has_more and not refusal:
            if (message := await receive())["type"] == "http.disconnect":
                return None
            body, has_more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > _LARGEST_BODY:
                refusal = _refused(413, f"The request is larger than {_LARGEST_BODY} bytes.")
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await (refusal or self._app)(scope, receive_again, send_guarded)

    def _refusal(self, request: Request) -> Response | None:
        access, path = self._access, request.scope["path"]
        if not access.knows(host := request.headers.get("host", "")):
            return _refused(400, "This host name is unknown here. Allow it with --allow-host.")
        is_change = request.method not in ("GET", "HEAD")
        if is_change and not _is_same_origin(request, host):
            return _refused(403, "Changes must come from the dashboard's own pages.")
        if path in (SIGN_IN, "/healthz") or path.startswith("/static/"):
            return None
        if not access.admits(request):
            if "text/html" in request.headers.get("accept", "") and not is_change:
                return RedirectResponse(SIGN_IN, 303)
            return _refused(401, "Sign in, or send the header `Authorization: Bearer TOKEN`.")
        if is_change and access.is_read_only:
            return _refused(403, "This dashboard is read-only.")
        if is_change and not request.headers.get("content-type", "").startswith("application/json"):
            return _refused(415, "Send JSON, with `Content-Type: application/json`.")
        return None


def _is_same_origin(request: Request, host: str) -> bool:
    """Check where a change comes from. Browsers always say that, and other clients need not."""
    if site := request.headers.get("sec-fetch-site"):
        return site == "same-origin"
    origin = request.headers.get("origin")
    return origin is None or origin.lower() in (f"http://{host}".lower(), f"https://{host}".lower())


def _refused(status: int, cause: str) -> Response:
    return JSONResponse({"error": cause}, status)


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(*(each.encode(errors="replace") for each in (given, secret)))


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)

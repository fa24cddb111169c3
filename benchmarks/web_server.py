"""A web server on loopback whose replies are scripted, for tests and for the checks of limits."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


@dataclass(frozen=True)
class Request:
    target: str  # a path, or a whole URL if it was sent to a proxy
    headers: Mapping[str, str]
    port: int  # the client's, which tells one connection from another

    @property
    def path(self) -> str:
        return urlsplit(self.target).path


@dataclass(frozen=True)
class Reply:
    body: bytes | Iterable[bytes] = b""  # blocks are sent without a length
    status: int | None = 200  # with None, the body has the status line and the headers too
    headers: Mapping[str, str] = field(default_factory=dict)


Answer = bytes | Reply | Callable[[Request], Reply]


def redirect(location: str, body: bytes | Iterable[bytes] = b"") -> Reply:
    return Reply(body, 302, {"Location": location})


class Site(ThreadingHTTPServer):
    """Answers from `routes`. A path there that ends in a slash stands for all that is under it."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.routes: dict[str, Answer] = {}
        self.requests: list[Request] = []

    def add(self, path: str, answer: Answer) -> str:
        """Serve `answer` at `path`, and return its URL."""
        self.routes[path] = answer
        return self.url + path

    def reply_to(self, request: Request) -> Reply:
        self.requests.append(request)
        above = (path for path in self.routes if path[-1] == "/" and request.path.startswith(path))
        path = request.path if request.path in self.routes else max(above, default="")
        answer = self.routes.get(path, Reply(b"<html>Not found</html>", 404))
        if isinstance(answer, bytes):
            return Reply(answer)
        return answer if isinstance(answer, Reply) else answer(request)


@contextmanager
def serving() -> Iterator[Site]:
    with Site() as site:
        threading.Thread(target=site.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield site
        finally:
            site.shutdown()


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True
    server: Site

    def handle(self) -> None:
        with suppress(ConnectionError):  # a client may hang up on a reply that it does not want
            super().handle()

    def do_GET(self) -> None:
        request = Request(self.path, dict(self.headers), self.client_address[1])
        reply = self.server.reply_to(request)
        self.close_connection = not isinstance(reply.body, bytes)
        if reply.status:
            self.send_response_only(reply.status)
            own = {"Date": self.date_time_string()}
            if isinstance(reply.body, bytes):
                own["Content-Length"] = str(len(reply.body))
            for name, value in {**own, **reply.headers}.items():
                self.send_header(name, value)
            self.end_headers()
        for block in [reply.body] if isinstance(reply.body, bytes) else reply.body:
            self.wfile.write(block)

    def log_message(self, format: str, *arguments: object) -> None:
        pass

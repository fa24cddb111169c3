"""What a user's machine may have around a command: their own Prefect, and a web proxy."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def users_prefect(folder):
    """Name a database in each way that Prefect reads, yield the variables, and see it unused."""
    (theirs := folder / "users-prefect").mkdir()
    url = f"sqlite+aiosqlite:///{theirs}/prefect.db"
    (folder / ".env").write_text(f"PREFECT_SERVER_DATABASE_CONNECTION_URL={url}")
    (folder / "prefect.toml").write_text(f'server.database.connection_url = "{url}"')
    # Any process that so much as reads this one fails.
    (folder / "pyproject.toml").write_text("[tool.prefect]\nclient.max_retries = 'x'\nhalf typed")
    yield {"PREFECT_HOME": str(theirs), "PREFECT_API_DATABASE_CONNECTION_URL": url}
    assert not list(theirs.iterdir())


@contextmanager
def web_proxy(picture=None):
    """A proxy that notes each address and passes nothing on. It answers with `picture`, or 502."""

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            proxy.requests.append(self.path)
            self.send_response(200 if picture else 502)
            self.send_header("Content-Length", str(len(picture or b"")))
            self.end_headers()
            if picture and self.command != "HEAD":
                self.wfile.write(picture)

        do_GET = do_HEAD = do_POST = do_CONNECT = answer

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        address, proxy.requests = f"http://127.0.0.1:{proxy.server_port}", []
        proxy.environment = {"http_proxy": address, "no_proxy": "", "NO_PROXY": ""}
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()

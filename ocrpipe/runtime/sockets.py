"""Open listening sockets before their server starts, so that nobody else gets the port."""

import socket

from ocrpipe.errors import OcrpipeError

LOOPBACK = "127.0.0.1"


def listen(host: str, port: int) -> socket.socket:
    """Return a socket that listens on `host` and `port`, or raise `OcrpipeError`."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise OcrpipeError(
            f"{host}:{port}: cannot listen there ({reason}). Choose another --port or --host."
        ) from error
    # Connections inherit this. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def listen_on_loopback(preferred_port: int = 0) -> socket.socket:
    """Return a socket that listens on 127.0.0.1, on `preferred_port` or else on any free port."""
    try:
        return listen(LOOPBACK, preferred_port)
    except OcrpipeError:
        return listen(LOOPBACK, 0)


def url_of(listener: socket.socket) -> str:
    """Return the http:// address of a listening socket."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

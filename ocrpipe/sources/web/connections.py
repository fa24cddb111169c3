"""Keep connections to servers open between requests, and cut those that take too long."""

import socket
import ssl
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any
from urllib.request import getproxies

import httpx

from ocrpipe.runtime.version import __version__

SILENCE_SECONDS = 60
_CONNECT_SECONDS = 20
_IDLE_SECONDS = 30  # a connection must outlast the reading of a page
_of_thread = threading.local()


class Connections:
    """One thread's pool of connections. It goes through the proxies that the environment names."""

    def __init__(self) -> None:
        self._proxies = getproxies()
        self._sockets: weakref.WeakSet[socket.socket] = weakref.WeakSet()
        self._client = httpx.Client(
            headers={"User-Agent": f"ocrpipe/{__version__}", "Accept-Encoding": "gzip"},
            timeout=httpx.Timeout(SILENCE_SECONDS, connect=_CONNECT_SECONDS),
            limits=httpx.Limits(max_connections=20, keepalive_expiry=_IDLE_SECONDS),
            verify=_certificates(),
        )
        weakref.finalize(self, self._client.close)

    @classmethod
    def of_this_thread(cls) -> "Connections":
        own: Connections | None = getattr(_of_thread, "connections", None)
        if own is None or own._proxies != getproxies():
            own = _of_thread.connections = cls()
        return own

    def get(self, url: str, headers: Mapping[str, str]) -> httpx.Response:
        """Send a request, and return the reply with its body unread. The caller closes it."""
        request = self._client.build_request(
            "GET", url, headers=headers, extensions={"trace": self._note_socket}
        )
        return self._client.send(request, stream=True)

    @contextmanager
    def cut_after(self, seconds: float) -> Iterator[None]:
        """Raise `TimeoutError` if the block takes longer than this, even while it waits to read.

        httpx's time-outs start again at each byte, so a server that trickles would outlast them.
        """
        is_cut = threading.Event()

        def cut() -> None:
            is_cut.set()
            for each in list(self._sockets):
                with suppress(OSError):
                    socket.socket.shutdown(each, socket.SHUT_RDWR)  # beneath any TLS

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        except httpx.TransportError:
            if not is_cut.is_set():
                raise
        finally:
            timer.cancel()
        if is_cut.is_set():  # also without an error: a body of no stated length just seems to end
            raise TimeoutError

    def _note_socket(self, event: str, about: dict[str, Any]) -> None:
        if event.endswith((".connect_tcp.complete", ".start_tls.complete")):
            self._sockets.add(about["return_value"].get_extra_info("socket"))


@cache
def _certificates() -> ssl.SSLContext:
    """Load the trusted certificates, which is slow, once for all threads."""
    return httpx.create_ssl_context()

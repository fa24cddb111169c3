"""Download files over HTTP, with back-off and within limits of size and time."""

import random
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import BinaryIO, NamedTuple

import httpx

from ocrpipe.errors import ScanError
from ocrpipe.io.limits import Limits
from ocrpipe.runtime.messages import printable
from ocrpipe.sources.web.connections import SILENCE_SECONDS, Connections
from ocrpipe.sources.web.errors import PassingError, ServerBusyError, TooSlowError
from ocrpipe.sources.web.host_limits import host_limits

MOST_REDIRECTS = 20
HEAD_BYTES = 1024
_TRIES, _TRIES_WHEN_BUSY = (4, 1), (8, 2)  # as a rule, and of a host that is failing
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 15  # seconds
_LONGEST_RETRY_AFTER = 24 * 3600
_LEAST_BYTES_A_SECOND, _TRICKLE_SECONDS = 1000, 20
_PASSING_STATUSES = {408, 425, *range(500, 600)} - {501, 505}
_LATER = "The next run tries it again."

# Given a reply's first bytes and its headers, this names the field of `Limits` that bounds its
# size, or returns None if the rest is not wanted.
ChooseLimit = Callable[[bytes, Mapping[str, str]], str | None]

# A request to these hosts has used up its tries, and none has succeeded since. They get fewer, or
# each page of a book would wait for a server that is down.
_failing_hosts: set[str] = set()


class Download(NamedTuple):
    """What a server sent."""

    file: BinaryIO  # temporary, and at its start
    url: str  # after any redirects
    headers: Mapping[str, str]


class Fetcher:
    """Makes the requests for one page or one manifest, which share `limits.seconds`."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._deadline = time.monotonic() + limits.seconds
        self._host = ""  # of the latest request

    def download(
        self,
        url: str,
        limit: str | ChooseLimit = "unpacked_mb",
        headers: Mapping[str, str] | None = None,
    ) -> Download:
        """Return what is at `url`, or raise `ScanError`: a `PassingError` if it may work later."""
        choose = (lambda head, headers: limit) if isinstance(limit, str) else limit
        tries = 0
        while True:
            try:
                download = self._attempt(url, choose, headers or {})
            except PassingError as error:
                self._back_off(error, tries := tries + 1)
            else:
                _failing_hosts.discard(self._host)
                return download

    def _seconds_left(self) -> float:
        return min(max(0, self._deadline - time.monotonic()), _LONGEST_RETRY_AFTER)

    def _back_off(self, error: PassingError, tries: int) -> None:
        """Wait before the next try, or raise the error if there should be none."""
        if isinstance(error, TooSlowError):
            raise error
        is_busy, limits = isinstance(error, ServerBusyError), host_limits.get()
        usual, fewer = _TRIES_WHEN_BUSY if is_busy else _TRIES
        if tries >= (fewer if self._host in _failing_hosts else usual):
            _failing_hosts.add(self._host)
            raise error
        pause = min(_FIRST_PAUSE * 2 ** (tries - 1), _LONGEST_PAUSE)
        pause += random.uniform(0, _FIRST_PAUSE)
        if max(pause, limits.pause_left(self._host)) > self._seconds_left():
            raise error
        if is_busy:  # the other workers wait too
            limits.pause(self._host, pause)
        time.sleep(pause)

    def _attempt(self, first: str, choose: ChooseLimit, headers: Mapping[str, str]) -> Download:
        """Follow the redirects here, since httpx would read each one's body, however long."""
        url, where = first, printable(first)
        for _ in range(MOST_REDIRECTS + 1):
            with self._explained(where), self._reply(url, headers, where) as reply:
                if not reply.is_success and 0 <= _stated_length(reply) <= 16 * HEAD_BYTES:
                    list(reply.iter_raw())  # which keeps the connection open
                if not reply.next_request:
                    self._check_status(reply, where)
                    file = self._save(reply, choose, where)
                    return Download(file, url, reply.headers)
                url = str(reply.next_request.url)
                if reply.next_request.url.scheme not in ("http", "https"):
                    raise ScanError(
                        f"{where}: it redirects to {printable(url)}, which is not on the web. "
                        "Check the address."
                    )
        raise ScanError(
            f"{where}: it redirects more than {MOST_REDIRECTS} times. Check the address."
        )

    @contextmanager
    def _reply(self, url: str, headers: Mapping[str, str], where: str) -> Iterator[httpx.Response]:
        self._host = httpx.URL(url).netloc.decode()
        connections = Connections.of_this_thread()
        with self._turn(where), connections.cut_after(self._seconds_left()), ExitStack() as stack:
            with connections.cut_after(SILENCE_SECONDS):
                reply = connections.get(url, headers)
                stack.callback(reply.close)
            yield reply

    @contextmanager
    def _turn(self, where: str) -> Iterator[None]:
        """Wait until the host may be asked."""
        hosts, host, most = host_limits.get(), self._host, max(1, int(self.limits.connections))
        if not self._seconds_left() or not hosts.acquire(host, most, self._seconds_left()):
            raise TimeoutError
        try:
            while pause := hosts.pause_left(host):
                if pause > self._seconds_left():
                    raise ServerBusyError(
                        f"{where}: the server is busy, and asks for a pause of {pause:.0f} "
                        "seconds. A run after that tries it again."
                    )
                time.sleep(pause + random.uniform(0, _FIRST_PAUSE))  # or all would ask at once
            yield
        finally:
            hosts.release(host, most)

    def _check_status(self, reply: httpx.Response, where: str) -> None:
        if reply.is_success:
            return
        status = reply.status_code
        answer = f"{where}: the server answered {status} {printable(reply.reason_phrase)}"
        pause = retry_after(reply.headers)
        if status in (429, 503) or (pause is not None and status in {403, *_PASSING_STATUSES}):
            host_limits.get().pause(self._host, pause or 0)
            asked = f", and asks for a pause of {pause:.0f} seconds" if pause else ""
            raise ServerBusyError(f"{answer}{asked}. {_LATER}")
        if status in _PASSING_STATUSES:
            raise PassingError(f"{answer}. {_LATER}")
        if status == 407:
            raise PassingError(f"{answer}. Put the proxy's user and password in http_proxy.")
        raise ScanError(f"{answer}. Check the address, and that it is open to the public.")

    def _save(self, reply: httpx.Response, choose: ChooseLimit, where: str) -> BinaryIO:
        """Copy a reply's body to a temporary file, for as long as it keeps within its limit."""
        codings = set(reply.headers.get_list("Content-Encoding", split_commas=True))
        stated = -1 if codings - {"identity"} else _stated_length(reply)
        blocks, head = _blocks(reply, where), b""
        while len(head) < HEAD_BYTES and (block := next(blocks, b"")):
            head += block
        with ExitStack() as unless_saved:
            file = unless_saved.enter_context(tempfile.TemporaryFile())
            file.write(head)
            if limit := choose(head[:HEAD_BYTES], reply.headers):
                if stated < 0 and self.limits.stream_mb < getattr(self.limits, limit):
                    limit = "stream_mb"
                while max(stated, file.tell()) <= getattr(self.limits, limit) * 1e6:
                    if not file.write(next(blocks, b"")):
                        break
                else:
                    raise ScanError(f"{where}: its megabytes are {self.limits.exceeded(limit)}")
            file.seek(0)
            unless_saved.pop_all()
        return file

    @contextmanager
    def _explained(self, where: str) -> Iterator[None]:
        try:
            yield
        except (TimeoutError, httpx.ReadTimeout) as error:
            if self._seconds_left():
                cause = f"the server gave no answer in {SILENCE_SECONDS} seconds. {_LATER}"
            else:
                cause = f"the seconds spent on it went {self.limits.exceeded('seconds')}"
            raise TooSlowError(f"{where}: {cause}") from error
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError) as error:
            raise ScanError(
                f"{where}: it cannot be fetched ({error}). Check the address, and any proxy's."
            ) from error
        except (httpx.HTTPError, ImportError) as error:  # a SOCKS proxy needs another package
            raise PassingError(
                f"{where}: it cannot be fetched ({str(error) or type(error).__name__}). Check "
                f"the address, the network and any proxy. {_LATER}"
            ) from error


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Return the seconds that a reply's Retry-After asks for, or None if it has no valid one.

    A date is measured from the reply's own, since the server's clock may differ from ours.
    """
    text = headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return min(float(text), _LONGEST_RETRY_AFTER)
    if not (until := _date(text)):
        return None
    now = _date(headers.get("Date", "")) or datetime.now(UTC)
    return min(max(0, (until - now).total_seconds()), _LONGEST_RETRY_AFTER)


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _blocks(reply: httpx.Response, where: str) -> Iterator[bytes]:
    """Yield a reply's body, decompressed, unless it only trickles in."""
    # httpx unpacks each block whole. One layer of gzip makes 64 MB of it at most; others, far more.
    codings = reply.headers.get("Content-Encoding", "").lower()
    if "," in codings or codings.strip() in ("br", "zstd"):
        raise ScanError(
            f"{where}: the reply is compressed as {printable(codings)}, which was not asked for. "
            "Download it with a browser."
        )
    since, before = time.monotonic(), 0
    for block in reply.iter_bytes():
        if (seconds := time.monotonic() - since) > _TRICKLE_SECONDS:
            if reply.num_bytes_downloaded - before < seconds * _LEAST_BYTES_A_SECOND:
                raise TooSlowError(
                    f"{where}: the server sends less than {_LEAST_BYTES_A_SECOND} bytes a second. "
                    + _LATER
                )
            since, before = time.monotonic(), reply.num_bytes_downloaded
        yield block


def _stated_length(reply: httpx.Response) -> int:
    text = reply.headers.get("Content-Length", "")
    return int(text) if text.isdecimal() and "Transfer-Encoding" not in reply.headers else -1

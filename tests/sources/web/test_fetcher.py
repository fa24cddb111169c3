import gzip
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.web_server import Reply, redirect, serving
from ocrpipe.errors import ScanError
from ocrpipe.io.limits import Limits
from ocrpipe.sources.web import fetcher
from ocrpipe.sources.web.errors import PassingError
from ocrpipe.sources.web.fetcher import Fetcher, retry_after
from tests.commands import PAGE


def fetch(url, **limits):
    with Fetcher(Limits(**limits)).download(url).file as file:
        return file.read()


def in_turn(*replies):
    waiting = iter(replies)
    return lambda request: next(waiting)


def slowly(start=b""):
    yield start
    while True:
        time.sleep(0.02)
        yield b"x"


def test_one_connection_serves_many_requests_redirects_and_repeats(site):
    url = site.add("/a", redirect(site.add("/b", b"scan"), b"Moved"))
    assert [fetch(url) for _ in range(3)] == [b"scan"] * 3
    assert fetch(site.add("/c", in_turn(Reply(b"Busy", 429), Reply(b"scan")))) == b"scan"
    assert len({request.port for request in site.requests}) == 1


def test_passing_failures_are_repeated(site):
    cut_short = Reply([b"sc"], headers={"Content-Length": "4"})
    url = site.add("/a", in_turn(Reply(status=502), cut_short, Reply(status=429), Reply(b"scan")))
    assert fetch(url) == b"scan"


def test_a_refusal_is_not_repeated(site):
    with pytest.raises(ScanError, match="answered 404") as caught:
        fetch(f"{site.url}/lost")
    assert not isinstance(caught.value, PassingError)
    assert len(site.requests) == 1


def test_a_host_that_is_down_is_not_waited_for_at_each_page(site):
    url = site.add("/a", Reply(status=500))
    for requests in (4, 5, 6):
        with pytest.raises(PassingError, match="answered 500"):
            fetch(url)
        assert len(site.requests) == requests
    fetch(site.add("/b", b"back"))
    assert fetch(site.add("/c", in_turn(Reply(status=500), Reply(b"scan")))) == b"scan"


@pytest.mark.parametrize(
    "headers",
    [
        {"Retry-After": "1"},
        {"Date": "Sun, 06 Nov 1994 08:49:37 GMT", "Retry-After": "Sun, 06 Nov 1994 08:49:38 GMT"},
    ],
)
def test_no_request_comes_before_the_time_that_the_server_names(site, headers):
    times = []

    def answer(request):
        times.append(time.monotonic())
        return Reply(b"scan") if times[-1] >= times[0] + 1 else Reply(b"", 429, headers)

    assert fetch(site.add("/a", answer)) == b"scan"
    assert len(times) == 2


def test_a_long_pause_fails_the_other_pages_without_a_request(site):
    url = site.add("/a", Reply(b"", 503, {"Retry-After": "3600"}))
    for page in (url, site.add("/b", b"scan")):
        with pytest.raises(PassingError, match=r"asks for a pause of 3\d\d\d seconds"):
            fetch(page)
    assert len(site.requests) == 1


@given(st.text() | st.from_regex(r"Sun, \d\d Nov \d{4} \d\d:49:37 (GMT|[-+]\d{4})|\d+"))
def test_any_retry_after_gives_a_bounded_pause_or_none(text):
    assert 0 <= (retry_after({"Retry-After": text}) or 0) <= 24 * 3600


def test_threads_keep_to_the_limit_of_a_host(site):
    turns, pairs = threading.Semaphore(2), threading.Barrier(2, timeout=60)

    def answer(request):
        if not turns.acquire(blocking=False):
            return Reply(status=400)
        pairs.wait()
        time.sleep(0.02)
        turns.release()
        return Reply(b"scan")

    with ThreadPoolExecutor(6) as pool:
        urls = [site.add("/a", answer)] * 6
        assert list(pool.map(lambda url: fetch(url, connections=2), urls)) == [b"scan"] * 6


def test_the_environments_proxy_is_used_unless_the_host_is_exempt(site, monkeypatch):
    url = site.add("/a", b"direct")
    with serving() as proxy:
        proxy.add("/a", b"by proxy")
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        assert fetch(url) == b"by proxy"
        assert proxy.requests[0].target == url
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert fetch(url) == b"direct"


ZEROS, GZIP = itertools.repeat(bytes(1 << 16)), {"Content-Encoding": "gzip"}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (redirect("/a"), "redirects more than 20 times"),
        (redirect("/a", ZEROS), "redirects more than 20 times"),
        (redirect(PAGE.as_uri()), "which is not on the web"),
        (Reply(ZEROS), "--limit stream-mb=N"),
        (Reply(ZEROS, headers={"Content-Length": str(10**12)}), "--limit unpacked-mb=N"),
        (Reply(gzip.compress(bytes(2_000_000)), headers=GZIP), "--limit stream-mb=N"),
        (Reply(b"x", headers={"Content-Encoding": "gzip, gzip"}), "compressed as gzip, gzip"),
    ],
    ids=range(7),
)
def test_a_reply_past_a_limit_is_refused(site, reply, cause):
    with pytest.raises(ScanError, match=cause):
        fetch(site.add("/a", reply), stream_mb=1)


def test_a_compressed_reply_is_unpacked(site):
    assert fetch(site.add("/a", Reply(gzip.compress(b"scan"), headers=GZIP))) == b"scan"


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nServer: ", b"HTTP/1.1 200 OK\r\n\r\n"])
def test_headers_or_a_body_that_trickle_are_cut_off(site, start):
    with pytest.raises(PassingError, match="--limit seconds=N"):
        fetch(site.add("/a", Reply(slowly(start), status=None)), seconds=0.3)


def test_a_trickle_is_given_up_long_before_the_limit_of_time(site, monkeypatch):
    monkeypatch.setattr(fetcher, "_TRICKLE_SECONDS", 0.2)
    with pytest.raises(PassingError, match="less than 1000 bytes a second"):
        fetch(site.add("/a", Reply(slowly())))

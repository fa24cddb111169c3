import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.archives import archive_of
from tests.commands import ocrpipe
from tests.dashboard.calls import change, lines_of

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def out(tmp_path):
    return archive_of(tmp_path, {"a.png": "some words", f"{MARKUP}/'\"&.png": f"{MARKUP} b"}).root


def test_it_refuses_to_start_in_the_open_without_a_token(out):
    assert "--token" in ocrpipe("dashboard", out, "--host", "0.0.0.0", status=2).stderr


def test_a_token_guards_all_but_health(out, serve):
    client = serve(out, token="sesame")
    for path in ("/api/status", "/metrics", "/image/page?name=a.png", "/openapi.json"):
        assert client.get(path).status_code == 401
        assert client.get(path, headers={"Authorization": "Bearer other"}).status_code == 401
        assert client.get(path, headers={"Authorization": "Bearer sesame"}).is_success
    assert client.get("/healthz").is_success
    assert client.get("/", headers={"Accept": "text/html"}).headers["Location"] == "/sign-in"
    assert client.post("/sign-in", data={"token": "wrong"}).status_code == 401
    assert "HttpOnly" in client.post("/sign-in", data={"token": "sesame"}).headers["Set-Cookie"]
    assert client.get("/api/status").is_success


def test_read_only_changes_nothing(out, serve):
    client = serve(out, is_read_only=True)
    assert change(client, lines_of(client)[0], text="x").status_code == 403
    assert client.post("/api/teach", json={}).status_code == 403
    assert not (out / "corrections").exists()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "other.example"}, 400),
        ({"Host": "["}, 400),
        ({"Content-Type": "text/plain"}, 415),
        ({"Host": "ocr.example:80", "Origin": "http://ocr.example:80"}, 200),
    ],
)
def test_a_change_needs_a_known_host_and_the_same_origin(out, serve, headers, status):
    client = serve(out, names=("ocr.example",))
    line = lines_of(client)[0]
    client.headers.update(headers)
    assert change(client, line, text="x").status_code == status
    assert (out / "corrections").exists() == (status == 200)


def test_bad_requests_get_their_cause(client):
    line = lines_of(client)[0]
    surrogate = b'{"name": "\\ud800", "line": 1, "version": "", "text": "\\ud800"}'
    as_json = {"Content-Type": "application/json"}
    glyph = {"name": "a.png", "box": [1, 2, 3, 4]}
    answers = [
        (client.get("/api/page?name=../../scans/a.png"), 404, "no page"),
        (client.get("/image/page?name=/etc/hostname"), 404, "no page"),
        (client.get("/static/%2e%2e/app.py"), 404, "Not Found"),
        (client.get(f"/api/page?name=a.png&page={10**30}"), 422, "page"),
        (client.get("/api/files?folder=none"), 404, "no folder"),
        (client.get("/api/download?name=a.png&format=exe"), 422, "format"),
        (client.get("/api/search", params={"q": "a" * 2000}), 400, "1000 characters"),
        (client.get("/image/line?name=a.png&line=9"), 404, "no line"),
        (change(client, line, text="a\x1b[0m"), 400, "U+001B"),
        (change(client, line | {"line": 9}, text="a"), 409, "changed"),
        (client.put("/api/line", content=b"{", headers=as_json), 422, "JSON"),
        (client.put("/api/line", content=surrogate, headers=as_json), 422, "name"),
        (
            client.put("/api/line", content=iter([b" " * 600_000] * 2), headers=as_json),
            413,
            "larger",
        ),
        (client.post("/api/glyphs", json={"glyphs": [glyph], "label": "a"}), 409, "changed"),
        (client.post("/api/glyphs", json={"glyphs": [glyph], "label": "a b"}), 400, "spaces"),
        (client.post("/api/retry", json={"name": "--help"}), 404, "not among"),
        (client.post("/api/teach", json={}), 409, "nothing to learn"),
        (client.post("/api/reread", json={"lesson": 1}), 404, "no lesson"),
    ]
    for answer, status, cause in answers:
        assert (answer.status_code, cause in answer.json()["error"]) == (status, True), answer.text


def test_names_text_and_queries_stay_text(client):
    here = {"name": f"{MARKUP}/'\"&.png", "folder": MARKUP, "q": MARKUP}
    for path in ("/browse", "/page", "/search", "/review"):
        page = client.get(path, params=here).raise_for_status().text
        assert "<img src=x" not in page
        assert "&lt;img" in page
    missing = client.get("/page", params={"name": MARKUP}, headers={"Accept": "text/html"})
    assert (missing.status_code, "<img src=x" in missing.text) == (404, False)


def test_a_file_that_has_replaced_a_scan_is_not_served(client, out):
    (out.with_name("scans") / "a.png").write_bytes(b"P1 1 1 0")
    assert "has changed" in client.get("/image/page?name=a.png").json()["error"]
    assert "cannot be shown" in client.get("/page?name=a.png").text


def test_metrics_parse_and_the_api_is_described(client):
    families = {
        each.name: each for each in text_string_to_metric_families(client.get("/metrics").text)
    }
    assert {s.labels["state"]: s.value for s in families["ocrpipe_pages"].samples}["done"] == 2
    routes = client.get("/openapi.json").json()["paths"]
    assert all(about["description"] for methods in routes.values() for about in methods.values())
    assert "PUT /api/line" in client.get("/api").text

"""Accounts, roles and the limit on failed sign-ins. test_team.py has them in a browser."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from ocrpipe.archive.folder import Archive
from ocrpipe.cli import app
from ocrpipe.dashboard import authentication
from ocrpipe.dashboard.accounts import Accounts
from ocrpipe.dashboard.guess_limit import GuessLimit, TooManyGuessesError
from tests.commands import ocrpipe
from tests.dashboard.calls import change, lines_of, password_of, sign_in

ELSEWHERE = "ocr.example"  # only a name: the tests' servers listen on loopback


@pytest.fixture
def client(team, serve):
    return serve(team.root, requires_accounts=True)


def status_of(client):
    return client.get("/api/status").status_code


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_the_command_manages_accounts_and_stores_only_hashes(tmp_path):
    archive = Archive.open_or_create(tmp_path)

    def run(*arguments, password="a long password"):
        return CliRunner().invoke(app, ["accounts", str(tmp_path), *arguments], f"{password}\n")

    assert run("add", "Kéeper", "--role", "administrator").exit_code == 0
    assert run("add", "typist").exit_code == 0
    assert run().stdout.split() == ["administrator", "Kéeper", "editor", "typist"]
    run("role", "typist", "--role", "reader")
    run("password", "typist", password="another password")
    token = run("token", "typist").stdout.strip()
    assert Accounts(archive).with_token(token).role == "reader"
    assert Accounts(archive).with_password("TYPIST", "another password").name == "typist"
    stored = (path := tmp_path / "accounts.json").read_text()
    assert stored.count("$argon2id$") == 2
    assert not any(secret in stored for secret in (token, "another password"))
    assert path.stat().st_mode & 0o777 == 0o600
    for result, cause in [
        (run("add", "ke\u0301eper"), "has an account already"),
        (run("add", "(token)"), "A name has"),
        (run("add", "new", password="short"), "10 to 1000 characters"),
        (run("remove", "nobody"), "has no account"),
        (run("remove", "kéeper"), "only administrator"),
        (run("role", "kéeper", "--role", "editor"), "only administrator"),
        (run("role", "typist"), "Which role"),
        (run("token"), "Which account"),
    ]:
        assert cause in str(result.exception)
    assert path.read_text() == stored
    run("remove", "typist")
    assert run().stdout.split() == ["administrator", "Kéeper"]


@pytest.mark.parametrize("access", [{"host": ELSEWHERE}, {"requires_accounts": True}])
def test_off_loopback_or_behind_a_proxy_every_route_needs_a_user(team, serve, access):
    client = serve(team.root, **access)
    paths = serve(team.root).get("/openapi.json").json()["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods]
    routes += [("get", path) for path in ("/", "/image/page", "/accounts", "/me", "/openapi.json")]
    assert [route for route in routes if client.request(*route).status_code != 401] == [
        ("get", "/healthz")
    ]


def test_loopback_is_open_as_ever_but_not_through_a_proxy_once_there_are_accounts(team, serve):
    client, proxied = serve(team.root), {"X-Forwarded-For": "192.0.2.1"}
    assert change(client, lines_of(client)[0], text="x").json()["history"][0]["author"] is None
    assert client.post("/api/accounts/remove", json={"name": "reader"}).status_code == 404
    assert "--require-accounts" in client.get("/api/status", headers=proxied).json()["error"]
    (team.root / "accounts.json").unlink()
    assert client.get("/api/status", headers=proxied).is_success


@pytest.mark.parametrize(("role", "rank"), [("reader", 0), ("editor", 1), ("administrator", 2)])
def test_each_role_may_do_its_own_work_and_no_more(client, role, rank):
    sign_in(client, role)
    ranks = {
        0: ["GET /api/page", "GET /api/download", "POST /api/me/password"],
        1: [
            *("PUT /api/line", "POST /api/undo", "POST /api/history/undo", "POST /api/glyphs"),
            *("POST /api/merge", "PUT /api/layout", "POST /api/retry"),
        ],
        2: [
            *("POST /api/teach", "POST /api/reread", "GET /accounts", "POST /api/accounts"),
            *("PUT /api/accounts", "POST /api/accounts/remove"),
        ],
    }
    for needed, routes in ranks.items():
        for route in routes:
            status = client.request(*route.split(), json={}).status_code
            assert status in ((200, 409, 422) if rank >= needed else (403,)), route


def test_a_released_program_and_its_token_keep_working_off_loopback(team, serve):
    client = serve(team.root, host=ELSEWHERE, token="sesame")
    assert client.post("/sign-in", data={"token": "sesame"}).status_code == 401
    client.headers.update(bearer("sesame"))
    assert change(client, lines_of(client)[0], text="x").json()["history"][0]["author"] == "(token)"
    assert "no lesson" in client.post("/api/reread", json={"lesson": 1}).json()["error"]
    assert client.get("/metrics").is_success
    assert client.post("/api/accounts/remove", json={"name": "reader"}).status_code == 403


def test_a_persons_token_has_their_name_and_role_until_it_is_replaced(client, team):
    token = Accounts(team).new_token("editor")
    client.headers.update(bearer(token))
    assert change(client, lines_of(client)[0], text="x").json()["history"][0]["author"] == "editor"
    assert client.post("/api/teach", json={}).status_code == 403
    Accounts(team).new_token("editor")
    assert status_of(client) == 401


def test_a_session_follows_its_account_and_ends_with_it(client, team, monkeypatch):
    accounts = Accounts(team)
    sign_in(client, "editor")
    accounts.change("editor", role="reader")
    assert change(client, lines_of(client)[0], text="x").status_code == 403
    accounts.change("editor", password="another password")
    assert status_of(client) == 401
    sign_in(client, "editor", "another password")
    cookies = dict(client.cookies)
    assert status_of(client) == 200
    client.post("/sign-out")
    client.cookies.update(cookies)
    assert status_of(client) == 401
    client.cookies.clear()
    sign_in(client, "editor2")
    accounts.remove("editor2")
    accounts.add("editor2", "editor", password_of("editor2"))
    assert status_of(client) == 401
    monkeypatch.setattr(authentication, "SESSION_SECONDS", -1)
    assert (sign_in(client, "reader").status_code, status_of(client)) == (303, 401)


def test_changing_ones_password_needs_the_old_one_and_keeps_this_session(client, team):
    sign_in(client, "reader")
    token = client.post("/api/me/token", json={}).json()["message"]
    passwords = {"old": password_of("reader"), "new": "another password"}
    assert client.post("/api/me/password", json=passwords | {"old": "x"}).status_code == 403
    assert client.post("/api/me/password", json=passwords).is_success
    assert status_of(client) == 200
    assert client.get("/api/status", headers=bearer(token)).status_code == 401
    assert Accounts(team).with_password("reader", "another password")


@pytest.mark.parametrize(
    "headers", [{}, {"Origin": "https://other.example"}, {"Sec-Fetch-Site": "cross-site"}]
)
def test_a_sessions_cookie_alone_changes_nothing(client, team, headers):
    sign_in(client, "editor")
    del client.headers["Origin"]
    client.headers.update(headers)
    assert change(client, lines_of(client)[0], text="x").status_code == 403
    assert client.post("/sign-out").status_code == 403
    assert not (team.root / "corrections").exists()


@pytest.mark.parametrize(
    ("onward", "location"),
    [("/page?name=a.png", "/page?name=a.png"), ("//other.example", "/"), ("/\\other.example", "/")],
)
def test_a_sign_in_leads_only_to_the_dashboards_own_pages(client, onward, location):
    assert sign_in(client, "reader", params={"next": onward}).headers["Location"] == location


@pytest.mark.parametrize("name", ["editor", "nobody"])
def test_failed_sign_ins_are_limited_even_when_sent_at_once(client, name):
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: sign_in(client, name, "wrong"), range(8)))
    assert sorted(answer.status_code for answer in answers) == [401] * 5 + [429] * 3
    refused = sign_in(client, name.upper(), password_of(name))
    assert (refused.status_code, 0 < int(refused.headers["Retry-After"]) <= 900) == (429, True)
    assert all(sign_in(client, "reader").status_code == 303 for _ in range(6))


def test_the_limits_count_for_each_address_and_for_each_name(client):
    def status(number, name, password="wrong"):
        headers = {"X-Forwarded-For": f"192.0.2.{number}"}
        return sign_in(client, name, password, headers=headers).status_code

    assert [status(0, f"name{number}") for number in range(26)] == [401] * 25 + [429]
    assert [status(1, "editor") for _ in range(6)] == [401] * 5 + [429]
    assert status(2, "editor", password_of("editor")) == 303
    assert [status(number, "editor") for number in range(3, 49)] == [401] * 45 + [429]


def test_wrong_tokens_are_limited_but_one_old_token_shuts_nobody_out(team, serve):
    client = serve(team.root, host=ELSEWHERE, token="sesame")

    def status(token):
        return client.get("/api/status", headers=bearer(token)).status_code

    assert {status("old") for _ in range(30)} == {401}
    assert status("sesame") == 200
    assert [status(f"other{number}") for number in range(25)] == [401] * 24 + [429]
    assert (status("sesame"), status(Accounts(team).new_token("reader"))) == (429, 200)


def test_a_failure_stops_counting_after_a_quarter_of_an_hour():
    now = 0
    limit = GuessLimit(lambda: now)
    limit.count({"key": 2}, "first")
    now = 600
    limit.count({"key": 2}, "second")
    with pytest.raises(TooManyGuessesError, match="in 5 min"):
        limit.check({"key": 2})
    now = 900
    limit.count({"key": 2}, "third")
    with pytest.raises(TooManyGuessesError, match="in 10 min"):
        limit.check({"key": 2})


@pytest.mark.parametrize(
    ("content", "cause"), [("{", "damaged"), (json.dumps({"format_version": 2}), "Upgrade")]
)
def test_a_file_of_accounts_that_does_not_open_admits_nobody_and_stays(
    client, team, content, cause
):
    sign_in(client, "administrator")
    (path := team.root / "accounts.json").write_text(content)
    assert cause in client.get("/api/status").json()["error"]
    assert cause in str(
        CliRunner().invoke(app, ["accounts", str(team.root), "token", "x"]).exception
    )
    assert path.read_text() == content


def test_it_refuses_to_start_if_nobody_could_sign_in(tmp_path):
    out = Archive.open_or_create(tmp_path).root
    refusal = ocrpipe("dashboard", out, "--require-accounts", status=2).stderr
    assert f"ocrpipe accounts {out} add" in refusal


def test_a_browser_may_keep_only_the_static_files(team, serve):
    client = serve(team.root)
    for path in ("/", "/api/status", "/search?q=the"):
        assert client.get(path).headers["Cache-Control"] == "no-store"
    assert "no-store" not in client.get("/static/site.css").headers["Cache-Control"]

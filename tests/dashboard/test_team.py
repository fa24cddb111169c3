"""A team shares the dashboard in real Chromium, behind nginx as docs/sharing.md sets it up."""

import re
import ssl
import subprocess
from pathlib import Path

import httpx
import pytest

from ocrpipe.dashboard.accounts import Accounts
from tests.archives import archive_of
from tests.dashboard.browser import check_looks, expect
from tests.dashboard.calls import password_of, sign_in
from tests.system.processes import Processes, eventually, free_port, is_listening, program

pytestmark = pytest.mark.slow
MANUAL = Path(__file__).parents[2] / "docs" / "sharing.md"


@pytest.fixture
def proxy(team, serve, tmp_path):
    """A client of nginx, which has the manual's settings with this test's files and ports."""
    dashboard, port = serve(team.root, requires_accounts=True), free_port()
    certificate, key = tmp_path / "ocr.crt", tmp_path / "ocr.key"
    subprocess.run(
        [
            *(program("openssl"), "req", "-x509", "-nodes", "-newkey", "ec"),
            *("-pkeyopt", "ec_paramgen_curve:P-256", "-subj", "/CN=test"),
            *("-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key),
        ],
        check=True,
        capture_output=True,
    )
    [server] = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    for documented, own in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/nginx/tls": str(tmp_path),
        ":8470": f":{dashboard.base_url.port}",
    }.items():
        assert documented in server
        server = server.replace(documented, own)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (settings := tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {folders} {server} }}"
    )
    processes = Processes(tmp_path)
    processes.start(program("nginx"), "-p", tmp_path, "-e", "stderr", "-c", settings)
    try:
        eventually(lambda: is_listening(port), 30)
        trusted = ssl.create_default_context(cafile=certificate)
        with httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trusted) as client:
            yield client
    finally:
        processes.kill_all()


def enter(tab, name, password=None):
    tab.get_by_label("Name").fill(name)
    tab.get_by_label("Password").fill(password or password_of(name))
    tab.get_by_role("button", name="Sign in").click()


def test_two_editors_meet_on_one_line_and_a_reader_looks_on(proxy, team, visit):
    def tab_of(name, path="/review?name=a.png"):
        tab = visit(proxy, path, expected=["409", "401"], ignore_https_errors=True)
        enter(tab, name)
        expect(tab.get_by_role("link", name=name, exact=True)).to_be_visible()
        return tab

    one, other = tab_of("editor"), tab_of("editor2")
    [cookie] = one.context.cookies()
    assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")
    one.get_by_role("textbox").first.fill("some wards")
    one.keyboard.press("Enter")
    expect(one.locator(".badge").first).to_have_text("Saved")
    (field := other.get_by_role("textbox").first).fill("sane words")
    other.keyboard.press("Enter")
    expect(other.locator(".note").first).to_contain_text(re.compile("by editor .*: some wards"))
    expect(field).to_have_value("sane words")
    expect(other.locator(".badge").first).to_have_text("Not saved")
    other.get_by_role("button", name="History").click()
    expect(other.locator(".history").first).to_contain_text(re.compile("Not saved.*sane words"))
    check_looks(other)

    second_tab = other.context.new_page()
    second_tab.goto("/browse")
    second_tab.get_by_role("button", name="Sign out").click()
    expect(second_tab.get_by_role("heading", name="Sign in")).to_be_visible()
    field.press("Enter")
    expect(other.get_by_text("You are signed out")).to_be_visible()
    enter(second_tab, "editor2")
    expect(second_tab.get_by_role("button", name="Sign out")).to_be_visible()
    field.press("Enter")
    expect(other.locator(".note").first).to_be_hidden()
    assert team.text_path("a.png").read_text().startswith("sane words")

    one.goto("/page?name=a.png")
    one.get_by_role("link", name="History").click()
    one.get_by_role("button", name="Undo").click()
    expect(one.locator(".changes li").first).to_contain_text("An undo")
    assert team.text_path("a.png").read_text().startswith("some wards")
    check_looks(one)

    reader = tab_of("reader", "/history?name=a.png")
    expect(reader.locator(".changes li")).to_have_count(4)
    expect(reader.get_by_role("main").get_by_role("button")).to_have_count(0)
    reader.goto("/review")
    expect(reader.get_by_role("textbox")).not_to_be_editable()


def test_through_the_proxy_a_client_needs_a_user_and_cannot_choose_its_address(proxy):
    assert proxy.get("/api/status").status_code == 401
    addresses = ({"X-Forwarded-For": f"192.0.2.{number}"} for number in range(6))
    answers = [sign_in(proxy, "editor", "wrong", headers=each) for each in addresses]
    assert [each.status_code for each in answers] == [401] * 5 + [429]


def test_the_token_makes_the_first_administrator_who_makes_the_rest(tmp_path, serve, visit):
    archive = archive_of(tmp_path, {"a.png": "words"})
    client = serve(archive.root, host="ocr.example", token="t")
    tab = visit(client, "/", expected=["400", "401"])
    tab.on("dialog", lambda dialog: dialog.accept())

    def add(name):
        form = tab.get_by_role("form", name="Add an account")
        form.get_by_label("Name").fill(name)
        form.get_by_label("Password").fill(password_of(name))
        form.get_by_role("button").click()

    tab.get_by_label("Token").fill("t")
    tab.keyboard.press("Enter")
    add("keeper")
    expect(tab.get_by_role("heading", name="Sign in")).to_be_visible()
    enter(tab, "keeper", "wrong")
    expect(tab.get_by_role("alert").first).to_have_text("The name or the password is wrong.")
    expect(tab.get_by_label("Token")).to_have_count(0)
    check_looks(tab)
    enter(tab, "keeper")
    add("typist")
    (typist := tab.get_by_role("form", name="typist")).get_by_label("Role").select_option("reader")
    with tab.expect_navigation():
        typist.get_by_role("button", name="Save").click()
    expect(typist.get_by_label("Role")).to_have_value("reader")
    Accounts(archive).change("typist", "editor")  # meanwhile, elsewhere
    typist.get_by_label("New password").fill(password_of("anew"))
    with tab.expect_navigation():
        typist.get_by_role("button", name="Save").click()
    expect(typist.get_by_label("Role")).to_have_value("editor")
    tab.get_by_role("form", name="keeper").get_by_role("button", name="Remove").click()
    expect(tab.get_by_text("keeper is the only administrator")).to_be_visible()
    check_looks(tab)
    typist.get_by_role("button", name="Remove").click()
    expect(typist).to_have_count(0)

    tab.get_by_role("link", name="keeper").click()
    tab.get_by_role("button", name="Make a token").click()
    token = tab.get_by_text(re.compile("^ocrpipe_")).inner_text()
    assert client.get("/api/status", headers={"Authorization": f"Bearer {token}"}).is_success
    tab.get_by_label("Present password").fill(password_of("keeper"))
    tab.get_by_label("New password").fill("another password")
    tab.keyboard.press("Enter")
    expect(tab.get_by_text("Your password is changed")).to_be_visible()
    check_looks(tab)
    assert sign_in(client, "keeper", "another password").status_code == 303

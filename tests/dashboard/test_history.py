"""Each correction keeps its author, its time and the earlier text, and can be undone."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import Lesson, add_lesson, lessons_of
from ocrpipe.dashboard.background_jobs import BackgroundJobs
from tests.dashboard.calls import change, history_of, lines_of, sign_in

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1" / "archive"
FIRST_GLYPH = {"name": "a.png", "box": [40, 32, 58, 60]}


@pytest.fixture
def editors(team, serve, monkeypatch):
    monkeypatch.setattr(BackgroundJobs, "reread", lambda *_: None)
    clients = [serve(team.root, requires_accounts=True) for _ in range(2)]
    for client, name in zip(clients, ("editor", "editor2"), strict=True):
        sign_in(client, name)
    return clients


def undo(client, step, name="a.png"):
    return client.post("/api/history/undo", json=step | {"name": name})


def label(client, text):
    client.post("/api/glyphs", json={"glyphs": [FIRST_GLYPH], "label": text}).raise_for_status()


def summary(client):
    return [(each["author"], each["before"], each["after"]) for each in history_of(client)[::-1]]


def test_texts_are_undone_from_the_latest_backwards(editors):
    one, other = editors
    start = datetime.now(UTC)
    change(other, change(one, lines_of(one)[0], text="first").json(), text="second")
    second, first = history_of(one)
    assert start < datetime.fromisoformat(first["time"]) < datetime.fromisoformat(second["time"])
    assert [undo(one, step).status_code for step in (first, second, second, first)] == [
        *(409, 200, 409, 200)
    ]
    assert summary(one) == [
        ("editor", "some words", "first"),
        ("editor2", "first", "second"),
        ("editor", "second", "first"),
        ("editor", "first", "some words"),
    ]
    assert lines_of(one)[0]["text"] == "some words"


def test_an_undone_label_gives_way_to_the_one_before(editors, team):
    one, other = editors
    label(one, "c")
    label(other, "d")
    label(other, None)
    texts = []
    for step in history_of(one):
        undo(one, step).raise_for_status()
        texts.append(team.text_path("a.png").read_text().split()[0])
    assert texts == ["dome", "come", "some"]
    assert summary(one)[:3] == [
        ("editor", "s", "c"),
        ("editor2", "c", "d"),
        ("editor2", "d", "as read"),
    ]
    assert not any(each["can_undo"] for each in history_of(one))


def test_a_typed_text_keeps_the_labelled_text_that_it_replaced(editors):
    label(editors[0], "c")
    [edit] = change(editors[0], lines_of(editors[0])[0], text="typed").json()["history"]
    assert edit["before"] == "come words"


def test_an_undone_edit_of_the_lines_gives_way_to_the_one_before(editors):
    def layout():
        return editors[0].get("/api/layout", params={"name": "a.png"}).json()

    found = layout()["lines"]
    for client, lines in zip(editors, (found[::-1], found[:1]), strict=True):
        body = {"name": "a.png", "version": layout()["version"], "lines": lines}
        client.put("/api/layout", json=body).raise_for_status()
    assert summary(client) == [("editor", "as found", "2 drawn"), ("editor2", "2 drawn", "1 drawn")]
    for step, lines in zip(history_of(client), (found[::-1], found), strict=True):
        undo(client, step).raise_for_status()
        assert layout()["lines"] == lines
    assert not layout()["is_waiting"]


def test_the_second_of_two_editors_is_told_and_both_texts_are_stored(editors, team):
    one, other = editors
    seen = lines_of(one)[0]
    saved = change(one, seen, text="mine").json()
    for _ in range(2):
        refusal = change(other, seen, text="theirs")
    assert (refusal.status_code, "changed by editor " in refusal.json()["error"]) == (409, True)
    line = lines_of(one)[0]
    assert (line["text"], line["version"]) == ("mine", saved["version"])
    assert [(each["author"], each["text"]) for each in line["refused"]] == [("editor2", "theirs")]
    assert not lines_of(one)[1]["refused"]
    assert "theirs" not in team.text_path("a.png").read_text()
    change(other, refusal.json()["line"], text="theirs").raise_for_status()
    assert summary(one)[-1] == ("editor2", "mine", "theirs")


def test_corrections_of_the_release_are_listed_and_keep_their_format_until_it_is_outgrown(
    serve, tmp_path
):
    client = serve(out := shutil.copytree(FORMAT_1, tmp_path / "archive"))
    released = json.loads((path := out / "corrections" / "leaf.jpg.p1.json").read_text())
    line = lines_of(client, "leaf.jpg")[1]
    change(client, line, "leaf.jpg", text=line["text"]).raise_for_status()
    assert json.loads(path.read_text()) == released
    *texts, labels = client.get("/api/history", params={"name": "leaf.jpg"}).json()
    assert [(each["author"], each["can_undo"]) for each in texts] == [
        *((None, False), (None, False), (None, True))
    ]
    assert "a slip" in client.get("/history", params={"name": "leaf.jpg"}).text
    undo(client, labels, "leaf.jpg").raise_for_status()
    assert lines_of(client, "leaf.jpg")[0]["text"].startswith("The last keeper")
    stored = json.loads(path.read_text())
    assert (stored["format_version"], stored["lines"]) == (2, released["lines"])
    assert stored["glyphs"][0] == released["glyphs"][0]


def test_lessons_keep_the_released_format_unless_one_learned_a_layout(tmp_path):
    archive = Archive.open(shutil.copytree(FORMAT_1, tmp_path / "archive"))
    [released] = json.loads((path := archive.root / "lessons.json").read_text())["lessons"]
    add_lesson(archive, Lesson(**released))
    assert json.loads(path.read_text()) == {"format_version": 1, "lessons": [released] * 2}
    add_lesson(archive, Lesson(**released, layouts=3))
    assert json.loads(path.read_text())["format_version"] == 2
    assert [each.layouts for each in lessons_of(archive)] == [0, 0, 3]

"""Editing a page's lines through the API. test_journeys.py does it in a browser."""

import io
import json

import numpy as np
import pytest
from PIL import Image

from ocrpipe.dashboard.background_jobs import BackgroundJobs
from tests.archives import archive_of, ingest
from tests.commands import PAGE_TEXT
from tests.dashboard.calls import change, lines_of
from tests.drawing import PROSE, Canvas

ALIKE = str.maketrans("1", "I", " ")  # the example's typeface prints its one as a small capital I
LINES = PAGE_TEXT.translate(ALIKE).splitlines()


def text_of(out):
    return (out / "text" / "a.png.txt").read_text().translate(ALIKE).splitlines()


@pytest.fixture
def edit(client, out, scheduler, monkeypatch):
    """Saves what a function makes of the lines. A plain ingest then reads them."""
    monkeypatch.setattr(BackgroundJobs, "reread", lambda *_: None)

    def save(edited, model="latin"):
        seen = client.get("/api/layout", params={"name": "a.png"}).json()
        body = {"name": "a.png", "version": seen["version"], "lines": edited(seen["lines"])}
        assert client.put("/api/layout", json=body).raise_for_status().json()["is_waiting"]
        assert ingest(out, scheduler, out.parent / "in", model=model).pages_read == 1
        return text_of(out)

    return save


def test_edits_outlive_a_rerun_and_another_model_until_they_are_taken_back(
    edit, out, scheduler, model_path
):
    assert edit(lambda lines: [lines[2], lines[0]]) == [LINES[2], LINES[0]]
    assert ingest(out, scheduler, out.parent / "in").pages_read == 0
    (out / "catalog.sqlite").unlink()
    assert ingest(out, scheduler, out.parent / "in", model=model_path).pages_read == 1
    assert text_of(out) == [LINES[2], LINES[0]]
    assert edit(lambda lines: None)[:3] == LINES[:3]


def test_typed_text_follows_its_line_and_comes_back_with_a_deleted_one(edit, client, out):
    for number, text in enumerate(["first", "second"]):
        change(client, lines_of(client)[number], text=text).raise_for_status()
    assert json.loads((out / "corrections" / "a.png.p1.json").read_text())["format_version"] == 1
    assert edit(lambda lines: [lines[2], lines[1]]) == [LINES[2], "second"]
    assert json.loads((out / "corrections" / "a.png.p1.json").read_text())["format_version"] == 2
    assert edit(lambda lines: None)[:3] == ["first", "second", LINES[2]]


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ({"version": "old"}, 409, "changed by someone else"),
        ({"lines": [{"baseline": [[5, 5], [5, 5]]}]}, 400, "Line 1 has no length"),
        ({"lines": [{"baseline": [[5, 5], [9000, 5]]}]}, 400, "leaves the scan"),
        ({"lines": [{"baseline": [[5, 5]]}]}, 422, "baseline"),
    ],
)
def test_a_bad_layout_is_refused_and_nothing_is_stored(serve, tmp_path, fault, status, message):
    client = serve(out := archive_of(tmp_path, {"a.png": "one line"}).root)
    seen = client.get("/api/layout", params={"name": "a.png"}).json()
    answer = client.put("/api/layout", json={"name": "a.png"} | seen | fault)
    assert (answer.status_code, message in answer.json()["error"]) == (status, True)
    assert not (out / "corrections").exists()


def test_a_hit_in_a_later_cell_and_unread_writing_are_shown(serve, tmp_path, scheduler):
    canvas = Canvas(height=900).table(y=560)
    canvas.write("E", 115, 196, 165, stroke_width=2)
    canvas.prose(230, 100, PROSE[:3])
    canvas.prose(120, 250, PROSE[3:6])
    canvas.image.save(tmp_path / "a.png")
    ingest(tmp_path / "out", scheduler, tmp_path / "a.png")
    client = serve(tmp_path / "out")
    [hit] = client.get("/api/search", params={"q": "Friday"}).json()["hits"]
    place = {"name": "a.png", "line": hit["line"], "start": hit["start"], "length": 6}
    pixels = np.asarray(Image.open(io.BytesIO(client.get("/image/hit", params=place).content)))
    assert (pixels[5, :, 2] < 150).mean() > 0.6  # the cell is the one word, which is marked
    page = client.get("/page", params={"name": "a.png"}).text
    assert "1 place with writing that was not read, framed in red: a large initial" in page


def test_a_lines_picture_has_paper_above_its_ascenders_and_below_its_descenders(
    serve, tmp_path, scheduler
):
    canvas = Canvas(height=300)
    canvas.write("Éloge jumpy (highly) ÅÇ summer common seasons", 100, 150)
    canvas.image.save(tmp_path / "a.png")
    ingest(tmp_path / "out", scheduler, tmp_path / "a.png")
    image = serve(tmp_path / "out").get("/image/line", params={"name": "a.png", "line": 1})
    pixels = np.asarray(Image.open(io.BytesIO(image.content)).convert("L"))
    assert pixels[[0, 1, -2, -1]].min() > 200 > pixels.min()


def test_the_review_queue_has_scraps_last(serve, tmp_path):
    client = serve(archive_of(tmp_path, {"a.png": ", i\na line of writing\n.\nand another"}).root)
    texts = [line["text"] for line in client.get("/api/review").json()]
    assert set(texts[:2]) == {"a line of writing", "and another"}

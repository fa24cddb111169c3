import io
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdfium2
import pytest
from lxml import etree
from PIL import Image

from ocrpipe import open_features, read_page, stored_pages
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.verify import repair_archive, verify_archive
from ocrpipe.groundtruth.transcriptions import find_truth
from tests.archives import export, ingest
from tests.commands import EXAMPLES
from tests.dashboard.calls import change, found, lines_of
from tests.system.processes import eventually

TYPED = "He wrote ſilently down the height of the <water> and the quarter of the wind,"


def text_of(out):
    return (out / "text" / "a.png.txt").read_text()


def pdf_text(data):
    return pypdfium2.PdfDocument(data)[0].get_textpage().get_text_range()


def test_a_correction_shows_at_once_in_search_and_in_every_export(client, out):
    export(out, "all")
    before = lines_of(client)[1]
    after = change(client, before, text=f"  {TYPED}\n").raise_for_status().json()
    assert (after["text"], after["is_corrected"], after["read"]) == (TYPED, True, before["text"])
    assert after["words"][0]["box"] == before["words"][0]["box"]
    assert after["words"][-1]["box"] == before["words"][-1]["box"]
    assert found(client, "silently") == [TYPED]
    assert text_of(out).splitlines()[1] == TYPED
    assert 2 not in [line["line"] for line in client.get("/api/review").json()]
    for kind, path in {"alto": "a.png.xml", "page": "a.png.xml", "hocr": "a.png.hocr"}.items():
        data = client.get("/api/download", params={"name": "a.png", "format": kind}).content
        assert data == (out / kind / path).read_bytes()
        assert "ſilently" in etree.tostring(etree.fromstring(data), encoding=str)
    assert "ſilently" in pdf_text(client.get("/api/download?name=a.png&format=pdf").content)
    eventually(lambda: "ſilently" in pdf_text((out / "pdf" / "in.pdf").read_bytes()), 30)
    assert not verify_archive(Archive.open(out)).faults
    [(_, _, read)], [(_, _, corrected)] = stored_pages(out), stored_pages(out, corrected=True)
    assert (read.lines[1].text, corrected.lines[1].text) == (before["text"], TYPED)
    assert len(open_features(out)) == len(read.glyphs)


def test_undo_steps_back_through_the_history_which_keeps_everything(client, out):
    original, line = text_of(out), lines_of(client)[0]
    seen = []
    for text in ("one", "two", None, "", None, None):
        line = change(client, line, **({} if text is None else {"text": text})).json()
        seen.append(line["text"])
    assert seen == ["one", "two", "one", "", "one", line["read"]]
    assert [edit["text"] for edit in line["history"]] == ["one", "two", "one", "", "one", None]
    assert text_of(out) == original
    assert change(client, line).status_code == 400


def test_of_people_who_save_the_same_line_one_wins_and_the_others_are_told(client, out, serve):
    line, clients = lines_of(client)[0], [client, serve(out)] * 3
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda n: change(clients[n], line, text=f"by {n}"), range(6)))
    assert sorted(answer.status_code for answer in answers) == [200, *[409] * 5]
    winner = text_of(out).splitlines()[0]
    assert {answer.json()["line"]["text"] for answer in answers if answer.is_error} == {winner}


def test_corrections_outlive_another_model_the_catalog_and_the_record(client, out, scheduler):
    change(client, lines_of(client)[1], text=TYPED).raise_for_status()
    scans = out.with_name("in")

    def is_kept():
        return text_of(out).count(TYPED) == 1 and found(client, "silently") == [TYPED]

    assert ingest(out, scheduler, scans, model="telugu").pages_read == 1
    assert is_kept()
    (out / "catalog.sqlite").unlink()
    assert is_kept()
    shutil.rmtree(out / "records")
    repair_archive(Archive.open(out))
    assert ingest(out, scheduler, scans).pages_read == 1
    assert is_kept()
    with Image.open(scans / "a.png") as same:
        same.save(scans / "a.png", compress_level=1)
    assert ingest(out, scheduler, scans).pages_read == 1
    assert is_kept()
    with Image.open(EXAMPLES / "scans" / "page6.jpg") as other:
        other.save(scans / "a.png")
    ingest(out, scheduler, scans)
    assert TYPED not in text_of(out)
    assert TYPED in (out / "corrections" / "a.png.p1.json").read_text()


def test_a_save_that_was_cut_short_is_completed_at_the_next_start(client, out, serve, tmp_path):
    copy = shutil.copytree(out, tmp_path / "copy")
    change(client, lines_of(client)[1], text=TYPED)
    shutil.copytree(out / "corrections", copy / "corrections")
    assert found(serve(copy), "silently") == [TYPED]
    assert TYPED in text_of(copy)


def test_damaged_corrections_are_never_replaced(client, out):
    line = change(client, lines_of(client)[1], text=TYPED).json()
    (path := out / "corrections" / "a.png.p1.json").write_text("{")
    assert "Restore" in change(client, line, text="x").json()["error"]
    assert [fault.kind for fault in repair_archive(Archive.open(out)).faults] == ["corrections"]
    assert path.read_text() == "{"


def test_corrections_export_as_ground_truth_that_train_takes(client, tmp_path):
    change(client, line := lines_of(client)[1], text=TYPED)
    zipfile.ZipFile(io.BytesIO(client.get("/api/ground-truth").content)).extractall(tmp_path / "gt")
    [truth] = find_truth([tmp_path / "gt"]).truths
    assert truth.text == TYPED
    outline = truth.lines[0].outline * (1100, 330)
    assert outline.min(axis=0) == pytest.approx(np.min(line["outline"], axis=0), abs=4)


def test_glyph_labels_change_the_text_and_can_be_taken_back(client, out):
    original, sizes = text_of(out), client.get("/api/classes").json()["classes"]
    assert client.post("/api/merge", json={"label": "w", "into": "ŵ"}).json() == {
        "glyphs": sizes["w"]
    }
    glyphs = client.get("/api/glyphs", params={"label": "ŵ"}).json()
    assert text_of(out).count("ŵ") == len(glyphs) == sizes["w"]
    client.post("/api/glyphs", json={"glyphs": glyphs[:2], "label": ""}).raise_for_status()
    assert len(text_of(out)) == len(original) - 2
    assert client.get("/api/classes").json()["classes"][""] == 2
    client.post("/api/glyphs", json={"glyphs": glyphs, "label": None}).raise_for_status()
    assert text_of(out) == original


def test_a_wrong_glyph_comes_first_on_its_sheet(client):
    stray = client.get("/api/glyphs", params={"label": "w"}).json()[-1]
    client.post("/api/glyphs", json={"glyphs": [stray], "label": "e"})
    assert client.get("/api/glyphs", params={"label": "e"}).json()[0]["box"] == stray["box"]


@pytest.mark.parametrize("turns", [0, 1])
def test_a_hit_is_marked_on_an_upright_crop(out, scheduler, serve, turns):
    with Image.open(scan := out.with_name("in") / "a.png") as page:
        page.rotate(90 * turns, expand=True).convert("L").save(scan)
    ingest(out, scheduler, scan.parent)
    client = serve(out)
    [hit] = client.get("/api/search", params={"q": "height"}).json()["hits"]
    place = {key: hit[key] for key in ("name", "line", "start")} | {"length": 6}
    crop = np.asarray(Image.open(io.BytesIO(client.get("/image/hit", params=place).content)), int)
    marked = np.flatnonzero(crop[4, :, 0] - crop[4, :, 2] > 60)
    word = crop[:-6, marked[0] : marked[-1], 0].astype(np.uint8)
    assert (
        read_page(np.pad(word, 20, constant_values=word.max()), "latin", layout="line").text
        == "height"
    )

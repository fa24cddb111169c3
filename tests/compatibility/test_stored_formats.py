"""What users stored with format 1 opens whole."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ocrpipe import open_features, read_page, stored_pages, train_model
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import (
    LastIngest,
    Lesson,
    add_lesson,
    adopt_lesson,
    adopted_lesson,
    adopted_models,
    lessons_of,
)
from ocrpipe.archive.layout_edits import EditedLine
from ocrpipe.archive.margin_store import MarginStore
from ocrpipe.cli import app
from ocrpipe.errors import OcrpipeError
from ocrpipe.models import BUNDLED
from ocrpipe.recognize.model_set import ModelSet
from tests.archives import ingest
from tests.commands import CURSIVE, EXAMPLES, PAGE_TEXT, error_rate

READ = "\n".join(PAGE_TEXT.splitlines()[:2])
CORRECTED = (
    "The laſt keeper closed the books on a wet morning in the autumn.\n"
    "He wrote down the height of the ﬂood"
)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format-1", tmp_path / "stored")


@pytest.mark.parametrize("has_catalog", [True, False])
def test_the_archive_gives_its_pages_features_corrections_and_exports(stored, has_catalog):
    out = stored / "archive"
    if not has_catalog:
        (out / "catalog.sqlite").unlink()
    [(name, number, page)] = stored_pages(out)
    assert (name, number, page.text) == ("leaf.jpg", 1, READ)
    assert open_features(out).compute().shape == (len(page.glyphs), 64)
    corrected_page = CorrectedPage.open(archive := Archive.open(out), name, 1)
    assert corrected_page.page.text == CORRECTED
    assert [edit.is_undo for edit in corrected_page.rows[1].correction.history] == [
        False,
        False,
        True,
    ]
    assert [lessons_of(archive)[adopted_lesson(archive) - 1].model] == LastIngest.read(
        archive
    ).models
    run = CliRunner().invoke
    assert "line 2" in run(app, ["search", str(out), "flood"]).stdout
    assert run(app, ["export", str(out), "--formats", "alto"]).exit_code == 0
    assert "ﬂood" in (out / "alto" / "leaf.jpg.xml").read_text()
    assert run(app, ["verify", str(out)]).exit_code == 0


def test_its_model_reads_as_it_did_and_its_pages_need_no_reading_again(stored, scheduler):
    [model] = (stored / "archive" / "models").iterdir()
    assert read_page(stored / "scans" / "leaf.jpg", model).text == READ
    summary = ingest(stored / "archive", scheduler, stored / "scans", model=model)
    assert (summary.pages_read, summary.pages_unchanged) == (0, 1)
    assert (stored / "archive" / "text" / "leaf.jpg.txt").read_text() == f"{CORRECTED}\n"


def test_an_archive_of_the_first_releases_auto_is_read_once_by_the_new_models(stored, scheduler):
    released = Path(__file__).parents[1] / "fixtures" / "first-release" / "archive-auto"
    out = shutil.copytree(released, stored / "released")
    text = (out / "text" / "leaf.jpg.txt").read_text()
    assert CorrectedPage.open(Archive.open(out), "leaf.jpg", 1).page.text == text.strip()
    results = [ingest(out, scheduler, stored / "scans", model="auto") for _ in range(2)]
    assert [(each.pages_read, each.pages_unchanged) for each in results] == [(1, 0), (0, 1)]
    assert (out / "text" / "leaf.jpg.txt").read_text().startswith(READ)  # the next line is cut off


def test_an_archive_of_the_first_release_needs_no_reading_while_its_model_is_the_same(
    stored, scheduler, monkeypatch
):
    digest = "cef420f5d723f2dc746b89087a84825ad738cf74a4d7b48ff675bf9ead6153b2"  # its `latin`
    monkeypatch.setitem(vars(ModelSet.bundled("latin").files[0]), "digest", digest)
    released = Path(__file__).parents[1] / "fixtures" / "first-release" / "archive"
    out = shutil.copytree(released, stored / "released")
    record = (out / "records" / "leaf.jpg.p1.zarr.zip").read_bytes()
    result = ingest(out, scheduler, stored / "scans", model="latin")
    assert (result.pages_read, result.pages_unchanged, result.failures) == (0, 1, {})
    assert (out / "records" / "leaf.jpg.p1.zarr.zip").read_bytes() == record


def test_a_lesson_that_replaced_the_first_releases_auto_stays_adopted(tmp_path):
    archive, released = Archive.open_or_create(tmp_path), ["latin", "tamil", "telugu", "devanagari"]
    add_lesson(archive, Lesson("lesson-1", released, "2026-12-23T12:00:00Z", 30, 0, 4, 0.2, 0.1))
    adopt_lesson(archive, 1)
    assert adopted_models(archive, list(BUNDLED)) == ["lesson-1"]
    assert adopted_models(archive, ["handwriting"]) == ["handwriting"]


def test_an_encoder_model_of_format_2_reads_as_it_did():
    folder = Path(__file__).parents[1] / "fixtures" / "format-2"
    assert error_rate(read_page(folder / "leaf.jpg", folder / "encoder.model").text, READ) < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["format-1/archive/models/book-c102abd7996c.model", "format-2/encoder.model"]
)
def test_a_model_of_an_earlier_format_can_be_trained_from(model, scheduler, tmp_path):
    book = CURSIVE if "encoder" in model else EXAMPLES
    start, scan = Path(__file__).parents[1] / "fixtures" / model, book / "scans" / "page5.jpg"
    train_model(book / "train" / "page1.jpg", tmp_path / "new", start=start, scheduler=scheduler)
    before, after = (error_rate(read_page(scan, each).text) for each in (start, tmp_path / "new"))
    assert after < before + 0.01


def test_an_encoder_model_of_format_3_reads_as_it_did():
    fixtures = Path(__file__).parents[1] / "fixtures"
    page = read_page(fixtures / "format-2" / "leaf.jpg", fixtures / "format-3" / "encoder.model")
    assert error_rate(page.text, READ) < 0.06
    assert page.language == "en"


def test_corrections_of_format_2_keep_their_typed_text_and_their_drawn_lines(stored):
    archive = Archive.open(stored / "archive")
    before = CorrectedPage.open(archive, "leaf.jpg", 1).page.text
    fixture = Path(__file__).parents[1] / "fixtures" / "format-2" / "corrections.json"
    shutil.copy(fixture, archive.corrections_path("leaf.jpg", 1))
    page = CorrectedPage.open(archive, "leaf.jpg", 1)
    assert (page.page.text, page.awaits_reading) == (before, True)
    [(line, _)] = page.editable_lines()
    assert line == EditedLine(((20, 40), (300, 42)), 0, "table", (1, 2), "l7", "r3")


def test_the_margin_matrix_has_its_values(stored):
    store = MarginStore(stored / "margins.zarr")
    assert store.attributes()["classes"] == ["a", "b", "c"]
    assert store.read("margins")[1].tolist() == pytest.approx([4, 0, 5], rel=0.01)


@pytest.mark.parametrize(
    ("file", "use"),
    [
        ("archive/corrections/leaf.jpg.p1.json", lambda a: CorrectedPage.open(a, "leaf.jpg", 1)),
        ("archive/reading.json", lambda archive: LastIngest().write(archive)),
        (
            "margins.zarr/zarr.json",
            lambda a: MarginStore(a.root.parent / "margins.zarr").check_usable(),
        ),
    ],
)
def test_a_newer_format_is_refused_and_left_untouched(stored, file, use):
    content = json.loads((stored / file).read_bytes())
    content.get("attributes", content)["format_version"] = 3
    (stored / file).write_text(newer := json.dumps(content))
    with pytest.raises(OcrpipeError, match="Upgrade ocrpipe"):
        use(Archive.open(stored / "archive"))
    assert (stored / file).read_text() == newer

import hashlib
import os
import shutil

import dask.array
import numpy as np
import pytest
import zarr
from PIL import Image

from ocrpipe import OcrpipeError, open_features, read_page, stored_pages
from ocrpipe.imaging.decode import Scan
from ocrpipe.recognize.model_file import ModelFile
from ocrpipe.recognize.pipeline import read_pixels
from tests import archives
from tests.commands import PAGE, error_rate


@pytest.fixture
def out(tmp_path):
    return tmp_path / "archive"


@pytest.fixture
def ingest(out, model_path, scheduler):
    def run(*sources, layout="page", model=None):
        summary = archives.ingest(
            out, scheduler, *sources, model=model or model_path, layout=layout
        )
        return summary.pages_read, summary.pages_unchanged, summary.failures

    return run


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def test_text_mirrors_the_sources_which_stay_untouched(ingest, scans, out):
    before = snapshot(scans)
    assert ingest(scans) == (2, 0, {})
    assert error_rate((out / "text" / "page5.jpg.txt").read_text()) < 0.01
    assert "fiddle" in (out / "text" / "box" / "page6.jpg.txt").read_text()
    assert snapshot(scans) == before


def test_a_record_opens_with_plain_zarr(ingest, scans, out, model_path):
    ingest(scans)
    with zarr.storage.ZipStore(out / "records" / "page5.jpg.p1.zarr.zip") as store:
        record = zarr.open_group(store, mode="r")
        about = record.attrs.asdict()
        assert "".join(about["vocabulary"][label] for label in record["labels"][:7]) == "Thelast"
        assert len({array.shape[0] for _, array in record.arrays()}) == 1
        assert set(record.array_keys()) == {"features", "boxes", "labels", "confidences"}
    assert about["format_version"] == 1
    assert about["provenance"]["source_sha256"] == hashlib.sha256(PAGE.read_bytes()).hexdigest()
    assert about["provenance"]["model_sha256"] == ModelFile.open(model_path).digest


def test_stored_pages_and_features_come_back_in_step(ingest, scans, out, model):
    Image.new("L", (300, 400), 255).save(scans / "empty.png")
    ingest(scans)
    pages = list(stored_pages(out))
    assert [name for name, _, _ in pages] == ["box/page6.jpg", "empty.png", "page5.jpg"]
    assert pages[2][2].lines[0].words[0].box == read_page(PAGE, model).lines[0].words[0].box
    assert pages[2][2].text == read_page(PAGE, model).text

    features = open_features(out)
    assert isinstance(features, dask.array.Array)
    assert features.chunks[0] == (len(pages[0][2].glyphs), len(pages[2][2].glyphs))
    expected = read_pixels(Scan.open(PAGE).grey(), [model]).features
    np.testing.assert_allclose(features[-len(expected) :].compute(), expected, atol=0.01)


def test_only_new_and_changed_pages_are_read_again(ingest, scans, out):
    ingest(scans)
    before = snapshot(out / "records") | snapshot(out / "text")
    (scans / "page5.jpg").touch()
    assert ingest(scans) == (0, 2, {})
    assert snapshot(out / "records") | snapshot(out / "text") == before

    shutil.copy(PAGE, scans / "new.jpg")
    shutil.copy(PAGE, scans / "box" / "page6.jpg")
    assert ingest(scans) == (2, 1, {})
    assert error_rate((out / "text" / "box" / "page6.jpg.txt").read_text()) < 0.01


def test_a_change_that_keeps_size_and_date_is_noticed(ingest, tmp_path):
    path = tmp_path / "scan.bmp"
    Image.new("L", (50, 50), 255).save(path)
    ingest(path)
    status = path.stat()
    Image.new("L", (50, 50), 200).save(path)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert ingest(path) == (1, 0, {})


def test_other_settings_or_another_model_read_again(ingest, scans, out, model_path):
    ingest(scans)
    assert ingest(scans, layout="line") == (2, 0, {})
    (other := out.with_name("other.model")).write_bytes(model_path.read_bytes() + b"\0")
    assert ingest(scans / "page5.jpg", layout="line", model=other) == (1, 0, {})
    with pytest.raises(OcrpipeError, match="different models"):
        open_features(out)


def test_lost_parts_of_the_archive_are_made_again(ingest, scans, out):
    ingest(scans)
    texts = {path: content for path, (content, _) in snapshot(out / "text").items()}
    (out / "catalog.sqlite").unlink()
    assert len(list(stored_pages(out))) == 2
    (out / "text" / "page5.jpg.txt").unlink()
    (out / "records" / "box" / "page6.jpg.p1.zarr.zip").write_bytes(b"damaged")
    assert ingest(scans) == (1, 1, {})
    assert {path: path.read_bytes() for path in texts} == texts


def test_a_moved_folder_is_recognized_but_a_new_batch_keeps_apart(ingest, scans, tmp_path, out):
    ingest(scans)
    moved = scans.rename(tmp_path / "moved")
    assert ingest(moved) == (0, 2, {})
    batch = (moved / "box").rename(tmp_path / "batch")
    shutil.rmtree(moved)
    (batch / "page6.jpg").rename(batch / "page5.jpg")
    assert ingest(batch) == (1, 0, {})
    assert error_rate((out / "text" / "page5.jpg.txt").read_text()) < 0.01
    assert "fiddle" in (out / "text" / "batch" / "page5.jpg.txt").read_text()


def test_a_file_that_goes_bad_keeps_its_text_and_recovers(ingest, scans, out):
    ingest(scans)
    (scans / "page5.jpg").write_bytes(PAGE.read_bytes()[:9000])
    read, unchanged, failures = ingest(scans)
    assert (read, unchanged) == (0, 1)
    assert "damaged" in failures["page5.jpg"]
    assert error_rate((out / "text" / "page5.jpg.txt").read_text()) < 0.01
    shutil.copy(PAGE, scans)
    assert ingest(scans) == (0, 2, {})


def test_pages_of_one_file_are_separated_by_form_feeds(ingest, tmp_path, out):
    with Image.open(PAGE) as page:
        page.save(tmp_path / "book.tif", save_all=True, append_images=[page])
        assert ingest(tmp_path / "book.tif") == (2, 0, {})
        first, second = (out / "text" / "book.tif.txt").read_text().split("\f")
        assert first == second
        assert error_rate(first) < 0.01
        page.save(tmp_path / "book.tif")
    ingest(tmp_path / "book.tif")
    assert [path.name for path in (out / "records").iterdir()] == ["book.tif.p1.zarr.zip"]

"""What the jobs do with pages that an encoder model reads."""

import json
import shutil

import pytest
from lxml import etree

import ocrpipe
from benchmarks.harness import character_error_rate
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.models import bundled_path
from ocrpipe.recognize.model_file import ModelFile
from tests.commands import CURSIVE_PAGE, error_rate
from tests.commands import ocrpipe as command


def test_its_records_exports_and_search_agree(tmp_path, scheduler):
    out = tmp_path / "archive"
    ocrpipe.ingest([CURSIVE_PAGE], out, formats="alto,page,hocr,pdf", scheduler=scheduler)
    [(_, _, page)] = ocrpipe.stored_pages(out)
    assert error_rate(page.text) < 0.08
    assert ocrpipe.open_features(out).shape == (len(page.glyphs), 64)
    assert ModelFile.open(bundled_path("handwriting")).digest in next(
        out.glob("records/*")
    ).read_text("latin-1")

    strings = etree.parse(next(out.glob("alto/*.xml"))).findall(".//{*}String")
    words = [word for line in page.lines for word in line.words]
    assert [(s.get("CONTENT"), int(s.get("HPOS"))) for s in strings] == [
        (w.text, w.box.left) for w in words
    ]
    assert all(any((out / folder).iterdir()) for folder in ("page", "hocr", "pdf"))
    assert page.lines[1].text in command("search", out, page.lines[1].words[1].text).stdout


@pytest.mark.slow
def test_a_new_hand_is_learned_from_plain_text_and_the_reader_is_named(data, tmp_path, scheduler):
    book, typed = data / "corpora" / "cursive-sand" / "train", tmp_path / "typed"
    typed.mkdir()
    [truth] = find_truth([book / "f45.jpeg"]).truths
    shutil.copy(truth.image, typed)
    (typed / "f45.gt.txt").write_text(truth.text, encoding="utf-8")
    options = "--scheduler", scheduler, "--no-prefect", "--json"
    result = command("train", typed, "--out", tmp_path / "model", *options)
    assert json.loads(result.stdout)["reader"] == "encoder"
    assert "Chose the encoder reader" in result.stderr

    unseen = find_truth([book / "f349.jpeg"]).truths[0]
    before, after = (
        error_rate(ocrpipe.read_page(unseen.image, model).text, unseen.text)
        for model in ("handwriting", tmp_path / "model")
    )
    assert after < 0.85 * before


@pytest.mark.slow
def test_adapting_lowers_the_errors_on_a_hand(data, tmp_path, scheduler):
    scans = data / "corpora" / "cursive-genlis" / "train"
    for name in ("plain", "adapted"):
        ocrpipe.ingest([scans], tmp_path / name, adapt=name == "adapted", scheduler=scheduler)
    plain, adapted = (
        character_error_rate(scans, tmp_path / n / "text") for n in ("plain", "adapted")
    )
    assert adapted < 0.95 * plain
    assert any((tmp_path / "adapted" / "models").glob("handwriting-adapted-*"))

"""Learning from pages that nobody has typed."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import ocrpipe
from ocrpipe import OcrpipeError, load_model
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.imaging.decode import Scan
from ocrpipe.jobs.options import TrainOptions
from ocrpipe.jobs.train import _prepare
from ocrpipe.recognize.pipeline import orient
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train.adapt import adapt_model, lines_to_adapt_to
from ocrpipe.train.encoder import learn, untyped
from ocrpipe.train.encoder.augment import for_training
from ocrpipe.train.encoder.fine_tune import FineTuningSchedule
from ocrpipe.train.task import TrainingTask
from tests.commands import CURSIVE, CURSIVE_PAGE, PAGE, error_rate


@pytest.fixture
def briefly(monkeypatch):
    for module, name in (learn, "_FIRST"), (learn, "_SECOND"), (untyped, "_ROUND"):
        monkeypatch.setattr(module, name, FineTuningSchedule(1, 1, 2e-4, batch_columns=900))
    monkeypatch.setattr("ocrpipe.train.encoder.fit._MOST_COPIES", 1)
    monkeypatch.setattr("ocrpipe.train.layout.learn._STEPS", 4)


@pytest.fixture
def scans(tmp_path):
    (folder := tmp_path / "scans").mkdir()
    shutil.copy(CURSIVE_PAGE, folder)
    return folder


@pytest.mark.slow
def test_untyped_scans_are_read_on_the_cluster_and_a_bad_one_is_named(
    briefly, scans, scheduler, tmp_path
):
    shutil.copy(CURSIVE_PAGE, scans / "copy.jpg")
    (scans / "torn.jpg").write_bytes(CURSIVE_PAGE.read_bytes()[:200])
    said, out = [], tmp_path / "model"
    ocrpipe.train_model(
        CURSIVE / "train",
        out,
        untyped=scans,
        scheduler=scheduler,
        progress=lambda p: said.append(p.message),
    )
    assert "Learning from 26 untyped lines" in said
    assert any(each.startswith("left out:") and "torn.jpg" in each for each in said)
    assert any("untyped lines" in each and "on held-out lines" in each for each in said)
    page = ocrpipe.read_page(CURSIVE_PAGE, out)
    assert page.language == "en"
    assert error_rate(page.text) < 0.05


@pytest.mark.slow
def test_untyped_lines_that_do_harm_are_left_out(briefly, monkeypatch):
    said, start = [], load_model("handwriting")
    task = TrainingTask(find_truth([CURSIVE / "train"]).truths, SCRIPTS["generic"], say=said.append)
    training = learn.EncoderTraining(task, [start])
    before = training._model

    def with_spaces(model, *_):
        output = model.encoder.output.copy()
        output[-1, -2] += 12
        return replace(model.encoder, output=output), ["a line as read"]

    monkeypatch.setattr(learn, "self_trained", with_spaces)
    assert training._learn_untyped([]) == []
    assert training._model is before
    assert said[-1].startswith("Left the untyped lines out")


def test_blank_lines_teach_nothing():
    model = load_model("handwriting")
    blank = np.zeros((for_training(model.encoder.size).height, 600), np.uint8)
    assert untyped.adapt_encoder(model, [blank] * 20) is None


def test_typed_lines_are_a_quarter_of_the_draws_or_more():
    assert untyped.with_typed("r" * 90, "tt").count("t") == 30
    assert untyped.with_typed("r", "tt") == ["r", "t", "t"]


def test_several_places_may_follow_one_untyped_flag(scans, tmp_path):
    Image.new("L", (9, 9)).save(more := tmp_path / "more.png")
    options = TrainOptions([CURSIVE / "train", more], tmp_path / "model", untyped=[str(scans)])
    prepared = _prepare(options, print)
    assert [each.address for each in prepared.untyped] == [str(scans / "page5.jpg"), str(more)]
    assert len(prepared.typed.truths) == 2
    assert not prepared.typed.start.with_lattice


@pytest.mark.parametrize(
    ("truth", "options", "message"),
    [
        (CURSIVE / "train", {"reader": "lattice"}, "teaches the encoder"),
        (CURSIVE / "train", {"start": "none"}, "nothing to start from"),
        (None, {}, "ingest --adapt"),
        (CURSIVE / "train", {"untyped": "missing"}, "missing"),
    ],
)
def test_what_cannot_work_with_untyped_scans_is_explained(truth, options, message, scans, tmp_path):
    with pytest.raises(OcrpipeError, match=message):
        ocrpipe.train_model(truth or scans, tmp_path / "model", **{"untyped": scans} | options)


def test_print_that_leaves_little_doubt_is_not_adapted_to(monkeypatch):
    monkeypatch.setattr(untyped, "self_trained", None)
    attempt = orient(Scan.open(PAGE).grey(), [model := load_model("latin")], "page")
    assert adapt_model(model, lines_to_adapt_to(attempt)) is model

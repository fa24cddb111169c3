"""Fine-tuning the bundled encoder on the synthetic cursive pages."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import zarr

import ocrpipe
from ocrpipe import OcrpipeError, load_model, read_page
from ocrpipe.groundtruth.bands import pair_bands
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.models import bundled_path
from ocrpipe.scripts import SCRIPTS, detect_script
from ocrpipe.train.encoder import learn
from ocrpipe.train.encoder.fine_tune import FineTuningSchedule
from ocrpipe.train.learn import train_reader
from ocrpipe.train.method import choose_method
from ocrpipe.train.start import starting_among, starting_models
from ocrpipe.train.task import TrainingTask
from tests.commands import CURSIVE, CURSIVE_PAGE, PAGE_TEXT, error_rate
from tests.commands import ocrpipe as command

SCRIPT, TRUTHS = SCRIPTS["generic"], find_truth([CURSIVE / "train"]).truths


def train(truths, method="two-stage"):
    start = starting_models("handwriting", "some text", SCRIPT)
    return train_reader(TrainingTask(truths, SCRIPT, choose_method(method)), start)


def retyped(truth, change):
    lines = (line._replace(text=change(n, line.text)) for n, line in enumerate(truth.lines))
    return replace(truth, lines=tuple(lines))


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(learn, "_FIRST", FineTuningSchedule(12, 80_000, 1e-3))
    monkeypatch.setattr(learn, "_SECOND", FineTuningSchedule(6, 40_000, 5e-4))
    monkeypatch.setattr("ocrpipe.train.layout.learn._STEPS", 4)


@pytest.mark.slow
def test_it_learns_a_new_character_and_leaves_out_wrong_lines_by_name(briefly):
    def with_thorns_and_slips(number, text):
        slips = {1: "Quite another line, which nobody ever wrote here", 5: text * 8}
        return slips.get(number, text.replace("t", "þ"))

    truths = [retyped(TRUTHS[0], with_thorns_and_slips)]
    truths.append(retyped(TRUTHS[1], lambda _, text: text.replace("t", "þ")))
    model, report = train(truths)
    assert error_rate(read_page(CURSIVE_PAGE, model).text, PAGE_TEXT.replace("t", "þ")) < 0.02
    assert (report.reader, report.lines) == ("encoder", 24)
    assert {line.name.rpartition("page1.jpg, ")[2]: line.reason for line in report.left_out} == {
        "line 2": "its ink does not read like its text",
        "line 6": "its text is much longer than its ink",
    }


@pytest.mark.slow
def test_a_tree_reads_the_encoders_features(briefly):
    model, _ = train(TRUTHS, "obhdt")
    assert type(model.classifier).__name__ == "OverlappingBHDTClassifier"
    assert error_rate(read_page(CURSIVE_PAGE, model).text) < 0.05


@pytest.mark.slow
def test_another_books_text_stops_the_training(briefly):
    rng = np.random.default_rng(0)
    truths = [
        retyped(each, lambda _, text: "".join(rng.permutation(list(text)))) for each in TRUTHS
    ]
    with pytest.raises(OcrpipeError, match="most lines do not align"):
        train(truths)


@pytest.mark.parametrize("form", ["boxes", "baselines", "lines", "paragraph"])
def test_every_form_of_transcription_gives_each_line_its_band(form, tmp_path):
    truth, reader = TRUTHS[0], load_model("handwriting")
    if form == "baselines":
        feet = (
            line.outline * [1, 0] + [0, line.outline[:, 1] @ [0.3, 0.7]] for line in truth.lines
        )
        lines = (line._replace(baseline=foot) for line, foot in zip(truth.lines, feet, strict=True))
        truth = replace(truth, lines=tuple(lines))
    elif form != "boxes":
        shutil.copy(truth.image, tmp_path / "page.jpg")
        joint = "\n" if form == "lines" else " "
        (tmp_path / "page.gt.txt").write_text(truth.text.replace("\n", joint))
        [truth] = find_truth([tmp_path]).truths
    bands = pair_bands(truth, SCRIPT, reader, [size := reader.encoder.size]).lines
    assert [band.text for band in bands] == TRUTHS[0].text.splitlines()
    for band in bands:
        assert error_rate(greedy_text(reader, band.pictures[size]), band.text) < 0.35


def greedy_text(model, band):
    return "".join((*model.units, " ")[label] for label in learn._greedy_reading(model, band))


@pytest.mark.parametrize(
    ("start", "reader", "features", "lattice", "encoders"),
    [
        ("auto", "auto", None, True, 4),
        ("auto", "lattice", None, True, 0),
        ("auto", "encoder", None, False, 4),
        ("auto", "auto", "hog", True, 0),
        ("none", "auto", None, True, 0),
        ("latin", "auto", None, False, 1),
        ("latin", "lattice", None, True, 0),
        ("fraktur", "auto", "hog", True, 0),
        ("fraktur", "lattice", None, True, 0),
        ("medieval", "auto", None, False, 1),
    ],
)
def test_the_options_decide_which_readers_are_tried(start, reader, features, lattice, encoders):
    found = starting_models(start, "text", SCRIPT, reader, choose_method("two-stage", features))
    assert (found.with_lattice, len(found.encoders)) == (lattice, encoders)


def test_teaching_goes_on_from_the_archives_own_encoder():
    model = load_model("medieval")
    assert starting_among([model], "text", SCRIPT) == (False, None, (model,))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("قال أبو عمرو 12", ["arabic"]),
        ("שלום עליכם", ["handwriting"]),
        ("as in ὅπλων ἐπιστάτης", ["latin", "fraktur", "handwriting", "medieval", "greek"]),
    ],
)
def test_the_encoders_to_start_from_are_those_of_the_texts_scripts(text, names):
    found = starting_models("auto", text, detect_script(text))
    assert found.encoders == tuple(map(load_model, names))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reader": "encoder", "start": "none"}, "nothing to start from"),
        ({"reader": "lattice", "start": str(bundled_path("handwriting"))}, "nothing to start from"),
        ({"reader": "encoder", "features": "hog"}, "features of its own"),
        ({"reader": "network"}, "encoder"),
    ],
)
def test_options_that_cannot_work_together_are_explained(options, message, tmp_path):
    with pytest.raises(OcrpipeError, match=message):
        ocrpipe.train_model(CURSIVE / "train", tmp_path / "model", **options)


def test_margins_compare_the_encoders_features(tmp_path, scheduler):
    options = "--model", "handwriting", "--no-prefect", "--scheduler", scheduler, "--json"
    result = command("margins", CURSIVE / "train", "--out", tmp_path / "m.zarr", *options)
    stored = zarr.open_group(tmp_path / "m.zarr", mode="r")
    assert stored.attrs["features"] == "encoder"
    assert json.loads(result.stdout)["classes"] == len(stored.attrs["classes"]) > 25
    o, a, k = map(stored.attrs["classes"].index, "oak")
    assert 0 < stored["separations"][o, a] < stored["separations"][o, k]


@pytest.mark.slow
def test_a_few_lines_keep_the_starting_classifier_unless_they_have_a_new_sign(briefly):
    def trained(change):
        return train([retyped(replace(TRUTHS[0], lines=TRUTHS[0].lines[:6]), change)])[0]

    assert trained(lambda _, text: text).classifier is load_model("handwriting").classifier
    # The fourth line is held out at first.
    model = trained(lambda number, text: text.replace("e", "ε") if number == 3 else text)
    assert model.classifier is not load_model("handwriting").classifier
    assert error_rate(read_page(CURSIVE_PAGE, model).text.replace("ε", "e")) < 0.1

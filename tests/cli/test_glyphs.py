"""`train`, `evaluate` and `read` on isolated glyphs, and what is refused before training."""

import json
import sys

import numpy as np
import pytest
from PIL import Image
from sklearn.datasets import load_digits
from sklearn.metrics import precision_score, recall_score

from ocrpipe.classify.state import CLASSIFIERS
from ocrpipe.cli import main
from ocrpipe.recognize.model_file import ModelFile
from tests.commands import EXAMPLES, PAGE

DIGITS = load_digits()
NAMES = np.array(list("௦௧௨௩௪௫௬௭௮௯"))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in this process and in `tmp_path`, where there are a few sets of samples."""
    monkeypatch.chdir(tmp_path)
    x, y = DIGITS.images, DIGITS.target
    np.savez("images.npz", x_train=x[:300], y_train=y[:300], x_test=x[300:500], y_test=y[300:500])
    np.savez("vectors.npz", x_train=DIGITS.data[:300], y_train=y[:300], class_names=NAMES)

    def run(words, status=0):
        monkeypatch.setattr(sys, "argv", ["ocrpipe", *words.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        output, errors = capsys.readouterr()
        assert (stopped.value.code or 0) == status, errors
        return errors if status else output

    return run


@pytest.mark.parametrize(
    "options",
    [
        *(f"--classifier {name}" for name in CLASSIFIERS),
        "--classifier psvm --features hog+hu --set kernel=rbf --set C=10",
        "--classifier svm-hmm --features bitmap --set n_states=none",
        "--features structural --set distance=idm --set prototypes=greedy",
    ],
)
def test_a_stored_model_scores_what_training_reported(command, scheduler, options):
    trained = json.loads(
        command(f"train images.npz --out m {options} --no-prefect --scheduler {scheduler} --json")
    )
    evaluated = json.loads(command("evaluate images.npz --model m --json"))
    assert evaluated["accuracy"] == trained["accuracy"] > 0.6
    assert (evaluated["glyphs"], evaluated["tested_on"]) == (200, "x_test")
    assert bool(evaluated["mean_evaluations"]) == ("dt" in options or "ddag" in options)


def test_the_report_gives_each_classs_rates(command, scheduler, tmp_path):
    printed = command(
        f"train vectors.npz --out m --classifier psvm --no-prefect --scheduler {scheduler}"
    )
    assert "a fifth held out" in printed
    x, y = DIGITS.data[300:], DIGITS.target[300:]
    np.savez("unnamed.npz", x_test=x, y_test=y)
    result = json.loads(command("evaluate unnamed.npz --model m --report r.html --json"))

    read = ModelFile.open(tmp_path / "m").loaded.classifier.predict(x)
    assert result["classes"][8] == {
        "name": "௮",
        "glyphs": (y == 8).sum(),
        "sensitivity": pytest.approx(recall_score(y == 8, read == 8)),
        "specificity": pytest.approx(recall_score(y != 8, read != 8)),
        "positive_predictivity": pytest.approx(precision_score(y == 8, read == 8)),
    }
    assert result["confusion_matrix"][8][1] == ((y == 8) & (read == 1)).sum()
    assert "௮" in (tmp_path / "r.html").read_text()
    with Image.open(result["confusion_picture"]) as picture:
        assert picture.width > 500


def test_a_folder_a_class_of_dark_glyphs_in_any_size(command, scheduler, tmp_path):
    for index, (image, label) in enumerate(zip(DIGITS.images[:200], DIGITS.target, strict=False)):
        folder = tmp_path / "glyphs" / NAMES[label]
        folder.mkdir(parents=True, exist_ok=True)
        grey = Image.fromarray((250 - 15 * np.pad(image, 2)).astype(np.uint8))
        grey.resize((24 + index % 30,) * 2).save(folder / f"{index}.png")
    (tmp_path / "glyphs" / "Thumbs.db").write_text("")
    (tmp_path / "tree.json").write_text('{"round": ["௦", "௬"], "straight": [["௧", "௭"], "௪"]}')
    command(
        "train glyphs --out m --classifier hierarchical --hierarchy tree.json --no-prefect "
        f"--scheduler {scheduler}"
    )
    assert command("read glyphs/௩/3.png --model m") == "௩\n"
    x, y = DIGITS.images[200:400], DIGITS.target[200:400]
    np.savez("light.npz", x_train=x, y_train=NAMES[y])
    assert json.loads(command("evaluate light.npz --model m --json"))["accuracy"] > 0.8

    assert "cannot read a page" in command(f"read {PAGE} --model m", 2)
    assert "cannot read pages" in command(f"ingest {PAGE} --out a --model m", 2)
    assert "learned from images" in command("evaluate vectors.npz --model m", 2)
    assert "knows none" in command("evaluate images.npz --model m", 2)


def test_stored_margins_give_the_tree_that_training_would_compute(command, scheduler, tmp_path):
    def tree(options):
        command(
            f"train images.npz --out m --classifier bhdt --no-prefect "
            f"--scheduler {scheduler} {options}"
        )
        return ModelFile.open(tmp_path / "m").loaded.classifier.children_.tolist()

    for name, features in (("same", "gradient"), ("other", "hu")):
        command(
            f"margins images.npz --out {name} --features {features} --no-prefect --scheduler "
            f"{scheduler}"
        )
    assert tree("--margins same") == tree("") != tree("--margins other")
    assert "psvm builds no tree" in command(
        "train images.npz --out m --classifier psvm --margins same", 2
    )
    pages = f"train {EXAMPLES / 'train'} --out m --classifier bhdt --margins same"
    assert "has no margins for" in command(pages, 2)


BAD_SAMPLES = {
    "NaN": {"x_train": [[1, 2], [3, np.nan]], "y_train": [0, 1]},
    "only one class": {"x_train": [[1, 2], [3, 4]], "y_train": [7, 7]},
    "ragged": {"x_train": np.array([[1], [2, 3]], object), "y_train": [0, 1]},
    "Give 2 labels": {"x_train": [[1, 2], [3, 4]], "y_train": [0, 1, 1]},
    "fractions": {"x_train": [[1, 2], [3, 4]], "y_train": [0, 0.5]},
    "not numbers": {"x_train": [["a"], ["b"]], "y_train": [0, 1]},
    "not empty": {"x_train": np.empty((0, 3)), "y_train": []},
    "no y_train": {"x_train": [[1, 2]]},
    "no x_train": {"images": [[1, 2]]},
}


@pytest.mark.parametrize("verb", ["train", "margins"])
@pytest.mark.parametrize("message", BAD_SAMPLES)
def test_bad_samples_get_one_line_and_start_nothing(command, tmp_path, verb, message):
    np.savez("bad.npz", **BAD_SAMPLES[message])
    [line] = command(f"{verb} bad.npz --out new", 2).splitlines()
    assert message in line
    assert "bad.npz" in line
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train images.npz --classifier forest", "one of two-stage, bhdt"),
        ("train images.npz --features hog+sift", "no features called 'sift'"),
        ("train images.npz --classifier svm-hmm --features hu", "needs the picture"),
        ("train vectors.npz --classifier svm-hmm", "svm-hmm needs images"),
        ("train vectors.npz --set distance=idm", "idm needs images"),
        ("train vectors.npz --features hog", "--features needs images"),
        ("train images.npz --set gama=2", "Try gamma"),
        ("train images.npz --set C=-1", "C must be a number above 0"),
        ("train images.npz --set C", "NAME=VALUE"),
        ("train images.npz --hierarchy tree.json", "takes no hierarchy"),
        ("train images.npz --classifier hierarchical --hierarchy tree.json", "names 'x'"),
        ("train images.npz --classifier hierarchical --hierarchy images.npz", "not a hierarchy"),
        ("train images.npz --classifier bhdt --margins .", "not a margin matrix"),
        ("train images.npz vectors.npz", "Name it alone"),
        ("train cut.npz", "cut short"),
        ("train absent.npz", "No such file"),
        ("margins vectors.npz --features hog", "--features needs images"),
        ("margins images.npz --C 0", "above 0"),
        ("margins images.npz --C nan", "above 0"),
    ],
)
def test_what_cannot_work_is_refused_before_training(command, tmp_path, words, message):
    (tmp_path / "tree.json").write_text('[[1, 7], ["x"]]')
    (tmp_path / "cut.npz").write_bytes((tmp_path / "images.npz").read_bytes()[:999])
    [line] = command(f"{words} --out new", 2).splitlines()
    assert message in line
    assert not (tmp_path / "new").exists()


def test_margins_leave_a_folder_of_other_things_alone(command, tmp_path):
    before = sorted(tmp_path.iterdir())
    assert "Choose another --out" in command("margins images.npz --out .", 2)
    assert sorted(tmp_path.iterdir()) == before

"""Pages, read with each of the classifiers."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from ocrpipe import load_model, read_page
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.recognize.model_file import save_model
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train.lattice import learn
from ocrpipe.train.lattice.label import cut_glyphs, label_lines
from ocrpipe.train.learn import train_reader
from ocrpipe.train.method import choose_method
from ocrpipe.train.start import StartingModels
from ocrpipe.train.task import TrainingTask
from tests.commands import EXAMPLES, PAGE, PAGE_TEXT, error_rate

TRUTHS, SCRIPT = find_truth([EXAMPLES / "train" / "page1.jpg"]).truths, SCRIPTS["generic"]
TEXT = TRUTHS[0].text


@pytest.fixture(scope="module")
def labelling():
    with threadpool_limits(1):
        return label_lines(TRUTHS, SCRIPT, None, 0, None, lambda message: None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("classifier", "features"),
    [
        ("obhdt", None),
        ("ddag", "bitmap"),
        ("hierarchical", None),
        ("psvm", "gradient+hu"),
        ("svm-hmm", None),
        ("mlp", None),
        ("two-stage", "hog"),
    ],
)
def test_it_reads_an_unseen_page_and_doubts_the_letters_it_never_saw(
    classifier, features, labelling, monkeypatch, tmp_path
):
    monkeypatch.setattr(learn, "label_lines", lambda *_: labelling)  # the same for all, and slow
    task = TrainingTask(TRUTHS, SCRIPT, choose_method(classifier, features))
    save_model(train_reader(task, StartingModels())[0], tmp_path / "m")
    page = read_page(PAGE, load_model(tmp_path / "m"))
    assert error_rate(page.text) < 0.08
    words = [word for line in page.lines for word in line.words]
    is_right = np.isin([word.text for word in words], PAGE_TEXT.split())
    confidences = np.array([word.confidence for word in words])
    assert confidences[is_right].mean() > max(0.7, confidences[~is_right].mean() + 0.1)


def test_glyphs_cut_from_a_page_spell_its_text():
    glyphs = cut_glyphs(TRUTHS, SCRIPT, "page", lambda message: None)
    spelled = "".join(glyphs.names[label] for label in glyphs.labels)
    assert error_rate(spelled, "".join(TEXT.split())) < 0.02
    widths = {
        name: np.median([ink.shape[1] for ink in inks])
        for name, inks in zip(glyphs.names, glyphs.examples(9), strict=True)
    }
    assert widths["m"] > 2 * widths["i"]

import numpy as np
import pytest

from ocrpipe.groundtruth.bands import pair_bands
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.scripts import SPACE
from ocrpipe.train.encoder.augment import for_training, undistorted
from ocrpipe.train.encoder.fine_tune import LabelledBand, splicer_of
from ocrpipe.train.encoder.trainer import greedy_reading
from tests.commands import EXAMPLES, error_rate

MODEL, TRUTH = bundled_model("latin"), find_truth([EXAMPLES / "train"]).truths[0]
NAMES = (*MODEL.units, SPACE)


def labels_of(text):
    return np.array([NAMES.index(unit) for unit in MODEL.script.to_units(text)])


def text_in(band):
    read = greedy_reading(MODEL.encoder, undistorted(band, MODEL.encoder.size))
    return "".join(NAMES[label] for label in read)


@pytest.fixture(scope="module")
def lines():
    size = for_training(MODEL.encoder.size)
    paired = pair_bands(TRUTH, MODEL.script, None, [size]).lines
    return [LabelledBand("", line.pictures[size], labels_of(line.text)) for line in paired]


def test_a_spliced_line_is_new_and_shows_its_text(lines):
    splicer, rng, rates = splicer_of(MODEL.encoder, lines), np.random.default_rng(0), []
    for band, labels in (splicer.line(rng) for _ in range(10)):
        text = "".join(NAMES[label] for label in labels)
        assert text not in TRUTH.text
        assert not text.startswith(SPACE)
        assert 2 * SPACE not in text
        rates.append(error_rate(text_in(band), text))
    assert np.mean(rates) < 0.12


def test_a_hand_spells_another_language(lines):
    splicer, rng = splicer_of(MODEL.encoder, lines), np.random.default_rng(0)
    text = "der alte mann stand still an der nassen wand"
    read = [text_in(splicer.spell(labels_of(text), rng)) for _ in range(5)]
    assert np.mean([error_rate(each, text) for each in read]) < 0.12


def test_a_letter_that_a_hand_lacks_is_borrowed_or_the_text_is_refused(lines):
    poor, rich, rng = (
        splicer_of(MODEL.encoder, lines[:1]),
        splicer_of(MODEL.encoder, lines),
        np.random.default_rng(0),
    )
    lacking = np.setdiff1d(np.concatenate([line.labels for line in lines]), lines[0].labels)[:1]
    assert poor.spell(lacking, rng) is None
    assert poor.spell(lacking, rng, [poor, rich]).any()


def test_a_line_with_anothers_text_lends_no_letters(lines):
    mistyped = lines[0]._replace(labels=labels_of("Quiz ###"))
    splicer = splicer_of(MODEL.encoder, [mistyped, *lines[1:]], most_loss=1)
    assert splicer.spell(labels_of("#"), np.random.default_rng(0)) is None

import numpy as np

from ocrpipe.groundtruth.bands import pair_bands
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.recognize.encoder.ctc import greedy_labels
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.scripts import SPACE
from ocrpipe.train.encoder.augment import TRAINING_ROWS, undistorted
from ocrpipe.train.encoder.splice import Splicer
from tests.commands import EXAMPLES, error_rate


def test_a_spliced_line_is_new_and_shows_its_text():
    model, rng = bundled_model("latin"), np.random.default_rng(0)
    names, truth = (*model.units, SPACE), find_truth([EXAMPLES / "train"]).truths[0]
    lines = [
        (line.pixels, np.array([names.index(unit) for unit in model.script.to_units(line.text)]))
        for line in pair_bands(truth, model.script, None, TRAINING_ROWS).lines
    ]
    splicer, rates = Splicer(model.encoder, lines), []
    for band, labels in (splicer.line(rng) for _ in range(10)):
        read = greedy_labels(model.encoder.logits(model.encoder.features(undistorted(band))))
        text, seen = ("".join(names[label] for label in each) for each in (labels, read))
        assert text not in truth.text
        assert not text.startswith(SPACE)
        assert 2 * SPACE not in text
        rates.append(error_rate(seen, text))
    assert np.mean(rates) < 0.12

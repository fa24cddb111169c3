"""Learning a book's layout, on a page whose lines no finder would part as they are drawn."""

from dataclasses import replace

import numpy as np
import pytest

from ocrpipe import load_model, read_page
from ocrpipe.groundtruth.alto_page import TruthLine
from ocrpipe.groundtruth.transcriptions import Truth, find_truth
from ocrpipe.models import LATTICE_START
from ocrpipe.recognize.model_file import save_model
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train.layout import learn
from ocrpipe.train.task import TrainingTask
from tests.commands import EXAMPLES
from tests.drawing import PROSE, Canvas


def register(path, shift):
    """Each row is two entries, which only a cross parts."""
    canvas, lines = Canvas(1300, 700), []
    for row in range(10):
        first, second = (
            PROSE[(row + shift) % 8][: 20 + 3 * (row % 5)],
            PROSE[(3 * row + shift) % 8][:26],
        )
        left, y = 80, 90 + 56 * row
        for text in (first.strip(), f"+{second.strip()}"):
            right = canvas.write(text, left, y)[2]
            lines.append(TruthLine(text, None, np.array([[left, y], [right, y]]), in_pixels=True))
            left = right + 22
    canvas.image.save(path)
    return Truth(path, (), drawn=tuple(lines))


def learned(model, *truths):
    return learn.with_learned_layout(
        model, TrainingTask([], SCRIPTS["generic"], drawn_only=[*truths])
    )


@pytest.mark.slow
def test_a_model_learns_where_the_books_lines_start_and_its_file_keeps_that(tmp_path, monkeypatch):
    monkeypatch.setattr(learn, "_STEPS", 40)
    unseen, model = register(tmp_path / "b.png", 3).image, bundled_model(LATTICE_START)
    assert len(read_page(unseen, model).lines) == 10
    save_model(learned(model, register(tmp_path / "a.png", 0)), tmp_path / "model")
    assert 18 <= len(read_page(unseen, tmp_path / "model").lines) <= 20


def test_a_plain_book_keeps_the_quick_way():
    model = load_model("latin")
    assert learned(model, *find_truth([EXAMPLES / "train"]).truths) is model


def test_a_page_on_which_only_some_lines_are_drawn_teaches_nothing(tmp_path):
    model, truth = load_model("latin"), register(tmp_path / "a.png", 0)
    assert learned(model, replace(truth, drawn=truth.drawn[:6])) is model

"""The copies of a band that training sees."""

import numpy as np

from ocrpipe.segment.bands import BandSize
from ocrpipe.train.encoder.augment import among_neighbours, for_training

SIZE = BandSize()
TRAINING_ROWS = for_training(SIZE).rows
BODY = slice(TRAINING_ROWS // 2 - 7, TRAINING_ROWS // 2 + 7)


def band(columns, rows=BODY):
    pixels = np.zeros((TRAINING_ROWS, columns), np.uint8)
    pixels[rows, ::5] = 200
    return pixels


def test_a_lone_line_often_gets_neighbours_that_leave_its_letters_alone():
    lone, rng = band(300), np.random.default_rng(0)
    copies = [among_neighbours(lone, [band(70)], SIZE, rng) for _ in range(40)]
    assert all((copy[BODY] == lone[BODY]).all() for copy in copies)
    crowded = [copy for copy in copies if copy[: BODY.start].any() and copy[BODY.stop :].any()]
    assert 10 < len(crowded) < 35
    assert (lone == band(300)).all()


def test_a_line_that_shows_its_own_neighbours_gets_no_more():
    from_page, rng = band(300) | band(300, slice(0, 5)), np.random.default_rng(0)
    assert all(among_neighbours(from_page, [band(70)], SIZE, rng) is from_page for _ in range(20))

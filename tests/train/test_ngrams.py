import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.recognize.language import advance, is_sound
from ocrpipe.train.ngram_mixture import continue_language_model
from ocrpipe.train.ngrams import fit_language_model


def texts(units):
    return st.lists(st.lists(st.integers(0, units), min_size=1), min_size=2)


def assert_sums_to_one(model, units):
    assert is_sound(model, units)
    for state in range(len(model.shorter)):
        total = sum(np.exp(advance(model, state, token)[0]) for token in range(units + 2))
        assert total == pytest.approx(1, abs=5e-3)  # scores are rounded to float16


def chance(model, tokens):
    state = 0
    for token in tokens:
        score, state = advance(model, state, token)
    return np.exp(score)


@given(texts(3), st.integers(1, 5), st.integers(1, 4))
def test_probabilities_add_up_to_one_in_every_state(lines, order, least_count):
    assert_sums_to_one(fit_language_model(lines, 3, order, least_count), 3)


@given(texts(3), texts(5))
def test_they_still_do_when_a_model_is_continued_with_new_units(old, new):
    assert_sums_to_one(continue_language_model(fit_language_model(old, 3), new, 5), 5)


def test_an_earlier_model_counts_as_far_as_it_predicts_the_new_text():
    earlier = fit_language_model([[0, 1, 2] * 9, [3, 3, 0] * 9], 4)
    alike, unlike = [[0, 1], [0, 1, 2] * 9], [[0, 2, 1] * 9] * 5
    only_earlier_knows = [3, 3, 0]
    kept, dropped = (
        chance(continue_language_model(earlier, lines, 4), only_earlier_knows)
        for lines in (alike, unlike)
    )
    assert kept > 2 * dropped

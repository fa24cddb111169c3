"""The odds of a reading's rivals, against those of whole paths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.rivals import rival_odds
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.language import advance
from ocrpipe.train.ngrams import fit_language_model

A, B, C, SPACE, BLANK = range(5)
LANGUAGE = fit_language_model([[A, B, C], [A, C, A], [C, A]] * 20, units=3)


def odds_in(frames, tokens, weights):
    tokens = np.array(tokens)
    _, at, support = align_text(frames, tokens)
    return rival_odds(frames, LANGUAGE, weights, tokens, at, support)


def worth(tokens, weights):
    """The factor that the search puts on a line's text."""
    state, score = advance(LANGUAGE, 0, SPACE)[1], 0
    for token in [*tokens, SPACE + 1]:
        own, state = advance(LANGUAGE, state, token)
        score += weights.language * own
    spaces = tokens.count(SPACE)
    return np.exp(
        score + weights.space_bonus * spaces + weights.glyph_bonus * (len(tokens) - spaces)
    )


WEIGHTS = st.builds(SearchWeights, st.floats(0, 1), st.floats(0, 2), st.floats(0, 2))


@given(WEIGHTS)
def test_a_doubtful_glyph_is_weighed_against_another_and_against_none(weights):
    frames = np.eye(5, dtype="f")[[A, B, A]]
    frames[1] = 0, 0.5, 0.3, 0, 0.2
    rivals = 0.3 * worth([A, C, A], weights) + 0.2 * worth([A, A], weights)
    expected = [0, rivals / (0.5 * worth([A, B, A], weights)), 0]
    assert odds_in(frames, [A, B, A], weights) == pytest.approx(expected, rel=1e-3)


@given(WEIGHTS)
def test_what_was_passed_over_counts_against_the_next_glyph(weights):
    frames = np.eye(5, dtype="f")[[A, BLANK, C]]
    frames[1] = 0, 0.1, 0, 0.2, 0.7
    rivals = 0.1 * worth([A, B, C], weights) + 0.2 * worth([A, SPACE, C], weights)
    expected = [0, rivals / (0.7 * worth([A, C], weights))]
    assert odds_in(frames, [A, C], weights) == pytest.approx(expected, rel=1e-3)


def test_the_glyph_after_a_doubtful_one_can_settle_it():
    odds = []
    for last in (C, A):
        frames = np.eye(5, dtype="f")[[A, B, BLANK, last]]
        frames[1] = 0, 0.5, 0.5, 0, 0
        odds.append(odds_in(frames, [A, B, last], SearchWeights())[1])
    assert odds[0] < 0.2
    assert odds[1] > 5

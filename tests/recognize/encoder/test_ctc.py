"""CTC and its beam search, against sums over every path of a few frames."""

from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from ocrpipe.recognize.encoder.ctc import align_text, greedy_labels
from ocrpipe.recognize.encoder.decoded_line import decode
from ocrpipe.recognize.encoder.network import softmax
from ocrpipe.recognize.encoder.reading import without_stray_ends
from ocrpipe.recognize.encoder.search import SearchWeights, best_text
from ocrpipe.train.ngrams import fit_language_model

A, B, SPACE, BLANK = range(4)
LANGUAGE = fit_language_model([[A, B, SPACE, A, B]] * 20, units=2)
NO_LANGUAGE = SearchWeights(0.0, 0.0, 0.0)


def random_frames(seed, count):
    return softmax(np.random.default_rng(seed).normal(0, 1.5, (count, 4)).astype("f"))


def frames_of(path, sure=0.97):
    return np.where(np.eye(4)[path], sure, (1 - sure) / 3).astype("f")


def chances_of_texts(frames):
    texts = Counter()
    for path in product(range(4), repeat=len(frames)):
        text = tuple(label for label, _ in groupby(path) if label != BLANK)
        texts[text] += frames[range(len(frames)), path].prod()
    return texts


@given(st.integers(0, 999), st.integers(1, 5), st.lists(st.integers(A, SPACE), max_size=4))
def test_the_loss_sums_every_path_that_spells_the_text(seed, count, text):
    frames = random_frames(seed, count)
    loss = align_text(frames, np.array(text, int)).loss
    assert np.exp(-loss) == pytest.approx(chances_of_texts(frames)[tuple(text)], rel=1e-4)


@given(st.integers(0, 999))
def test_without_a_language_the_search_finds_the_likeliest_text(seed):
    frames = random_frames(seed, 4)
    frames[:, SPACE] = 0
    [(expected, _)] = chances_of_texts(frames).most_common(1)
    assert tuple(best_text(frames, LANGUAGE, NO_LANGUAGE)) == expected


def test_the_language_settles_what_the_frames_leave_open():
    frames = frames_of([A, BLANK, A])
    frames[2] = 0.55, 0.45, 0, 0
    assert best_text(frames, LANGUAGE, NO_LANGUAGE).tolist() == [A, A]
    assert best_text(frames, LANGUAGE, SearchWeights()).tolist() == [A, B]


@pytest.mark.parametrize("sure", [0.9, 0.99999])
def test_a_blank_parts_a_doubled_letter_however_sure_it_is(sure):
    frames = frames_of([A, A, BLANK, A, B], sure=sure)
    assert best_text(frames, LANGUAGE, NO_LANGUAGE).tolist() == [A, A, B]


def test_spaces_are_single_and_only_between_words():
    frames = frames_of([SPACE, A, SPACE, BLANK, SPACE, B, B, SPACE], sure=0.9999)
    assert greedy_labels(frames).tolist() == [SPACE, A, SPACE, SPACE, B, SPACE]
    assert best_text(frames, LANGUAGE, NO_LANGUAGE).tolist() == [A, SPACE, B]


def test_alignment_finds_the_frame_of_each_label():
    frames = frames_of([BLANK, A, BLANK, BLANK, A, SPACE, BLANK, B])
    assert align_text(frames, np.array([A, A, SPACE, B])).frames.tolist() == [1, 4, 5, 7]


@pytest.mark.parametrize(("sure", "words"), [(0.99, 4), (0.5, 3)])
def test_an_unsure_glyph_far_beyond_a_line_is_dropped(sure, words):
    frames = frames_of([A, B, SPACE] * 3 + [BLANK] * 12 + [A], sure=0.999)
    frames[-1] = sure, 0.9 - 0.9 * sure, 0, 0.1 - 0.1 * sure
    by_own_chance = np.array([8.0, 0, 0, 0, 0, 3])
    line = without_stray_ends(decode(frames, frames, LANGUAGE, NO_LANGUAGE), by_own_chance)
    assert line.after_space.sum() + 1 == words
    assert line.tokens.tolist() == [A, B, SPACE, A, B, SPACE, A, B, SPACE, A][: 2 + 2 * words]


@given(st.integers(0, 999), st.sampled_from([0.1, 3, 60]))
def test_the_softmax_is_scipys(seed, spread):
    logits = np.random.default_rng(seed).normal(-20, spread, (5, 37)).astype("f")
    np.testing.assert_allclose(softmax(logits), special.softmax(logits, 1), rtol=1e-3, atol=1e-17)


@given(st.integers(0, 999))
def test_dropping_unlikely_paths_does_not_move_the_glyphs_of_a_text_that_was_read(seed):
    frames = softmax(np.random.default_rng(seed).normal(0, 6, (80, 6)).astype("f"))
    quick, full = (align_text(frames, greedy_labels(frames), each) for each in (True, False))
    assert quick.frames.tolist() == full.frames.tolist()
    np.testing.assert_allclose(quick.support, full.support, atol=1e-4)

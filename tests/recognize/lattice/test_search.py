import numpy as np
import pytest

from ocrpipe.recognize.language import advance
from ocrpipe.recognize.lattice.graph import Lattice, Weights, skip_shares
from ocrpipe.recognize.lattice.search import Equivalences, best_path
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import ROWS
from ocrpipe.train.ngrams import fit_language_model

UNITS, SPACE, LINE_BREAK = 3, 3, 4
LANGUAGE = fit_language_model([[0, 1, SPACE, 0, 1], [2, 0, 1], [0, 1, 2]], UNITS, order=2)


def strokes(count):
    pixels = np.zeros((ROWS, 60), np.float32)
    for stroke in range(count):
        pixels[20:36, 10 + 7 * stroke : 14 + 7 * stroke] = 1
    return find_candidates(pixels, widest=12)


def test_the_language_model_settles_a_toss_up():
    found = strokes(2)
    scores = np.log([[0.9, 1e-6, 1e-6], [1e-6, 1e-6, 1e-6], [1e-6, 0.45, 0.5]], dtype=np.float32)
    lattice = Lattice.of(found, scores, np.full(2, -9, np.float32))
    assert best_path(lattice, LANGUAGE, Weights(language=0.0)).labels.tolist() == [0, 2]
    assert best_path(lattice, LANGUAGE, Weights(language=0.5)).labels.tolist() == [0, 1]


def every_path(lattice, weights, node=0, tokens=(), total=0.0):
    """(score of the image, tokens) for each way through the lattice, the slow way."""
    skips = skip_shares(lattice.candidates.atoms)
    yield total - weights.end_skip_cost * skips[node:].sum(), tokens
    for start, stop, _, label, score in zip(*lattice.arcs, strict=True):
        if start >= node:
            rate = weights.skip_cost if tokens else weights.end_skip_cost
            gain = total + score + weights.glyph_bonus - rate * skips[node:start].sum()
            options = {(): 0.0}
            if tokens:
                chance = 1 / (1 + np.exp(-lattice.space_odds[node : start + 1].max()))
                options = {(): np.log(1 - chance), (SPACE,): np.log(chance) + weights.space_bonus}
            for space, cost in options.items():
                yield from every_path(lattice, weights, stop, (*tokens, *space, label), gain + cost)


def language_score(tokens):
    state, total = advance(LANGUAGE, 0, SPACE)[1], 0.0
    for token in (*tokens, LINE_BREAK):
        score, state = advance(LANGUAGE, state, token)
        total += score
    return total


@pytest.mark.parametrize("seed", range(12))
def test_search_finds_the_same_path_as_trying_them_all(seed):
    rng, found, weights = np.random.default_rng(seed), strokes(4), Weights()
    scores = np.log(rng.dirichlet([0.5] * 4, len(found))[:, :UNITS]).astype(np.float32)
    lattice = Lattice.of(found, scores, np.full(4, rng.normal(), np.float32))
    _, expected = max(
        every_path(lattice, weights), key=lambda p: p[0] + weights.language * language_score(p[1])
    )
    path = best_path(lattice, LANGUAGE, weights)
    assert tuple(np.insert(path.labels, np.flatnonzero(path.after_space), SPACE)) == expected


def test_a_glyphs_confidence_is_its_lead_over_the_other_readings():
    def confidences(rival):
        chances = [[0.99, 1e-6, 1e-6], [1e-6] * 3, [1e-6, rival, 0.99 - rival]]
        lattice = Lattice.of(strokes(2), np.log(chances, dtype="f"), np.full(2, -9, np.float32))
        return best_path(lattice, LANGUAGE, Weights(language=0.0)).confidences

    clear, close, even = map(confidences, (0.001, 0.2, 0.495))
    assert clear[1] > 0.85 > close[1] > 0.6 > even[1] > 0.4
    assert even[0] == pytest.approx(clear[0], abs=0.01)


def test_a_doubtful_space_lowers_the_confidence_of_the_glyph_after_it():
    scores = np.log([[0.99, 1e-6, 1e-6], [1e-6] * 3, [1e-6, 0.99, 1e-6]], dtype="f")
    lattice = Lattice.of(strokes(2), scores, np.zeros(2, np.float32))
    first, second = best_path(lattice, LANGUAGE, Weights(0.0, space_bonus=0.0)).confidences
    assert first > 0.9
    assert second == pytest.approx(0.5, abs=0.05)


def test_what_typists_choose_at_will_is_no_cause_for_doubt():
    def confidence(units, rival, space_odds):
        scores = np.log([[0.99, 1e-6, 1e-6], [1e-6] * 3, [1e-6, 0.99 - rival, rival]], dtype="f")
        lattice = Lattice.of(strokes(2), scores, np.full(2, space_odds, np.float32))
        path = best_path(lattice, LANGUAGE, Weights(0.0, space_bonus=0.0), Equivalences.of(units))
        return path.confidences[1]

    assert confidence("a‘’", 0.49, -9) > 0.9 > 0.6 > confidence("a‘b", 0.49, -9)
    assert confidence("a;b", 1e-6, 0) > 0.85 > 0.6 > confidence("acb", 1e-6, 0)

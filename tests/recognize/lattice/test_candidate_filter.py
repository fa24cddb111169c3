from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import log_expit

from ocrpipe import read_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.models import LATTICE_START
from ocrpipe.networks.perceptron import PerceptronModule
from ocrpipe.recognize.lattice.candidate_filter import _BONUS, shortfalls
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.recognize.pipeline import lay_out
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import normalize_lines
from tests.commands import PAGE


@pytest.mark.parametrize("seed", range(5))
def test_shortfalls_agree_with_trying_every_path(seed):
    rng, atoms = np.random.default_rng(seed), 4
    spans = [(a, b) for a in range(atoms) for b in range(a + 1, atoms + 1) if rng.random() < 0.8]
    odds, skips = rng.normal(0, 4, len(spans)), rng.uniform(1, 5, atoms)
    best_with, best = np.full(len(spans), -np.inf), -np.inf
    for taken in map(np.flatnonzero, product((0, 1), repeat=len(spans))):
        covered = np.zeros(atoms, int)
        for index in taken:
            covered[slice(*spans[index])] += 1
        if covered.max() <= 1:
            total = (_BONUS + log_expit(odds[taken])).sum() - skips[covered == 0].sum()
            best_with[taken], best = np.maximum(best_with[taken], total), max(best, total)
    start, stop = np.array(spans).T.copy()
    np.testing.assert_allclose(shortfalls(start, stop, odds, skips), best - best_with, atol=1e-9)


def test_a_trained_filter_spares_most_candidates_and_changes_no_text(model, monkeypatch):
    assert (
        read_page(PAGE, model).text == read_page(PAGE, replace(model, candidate_filter=None)).text
    )
    images = normalize_lines(lay_out(Scan.open(PAGE).grey(), "page").lines, model.script.spread)
    lines = [find_candidates(image.pixels, model.script.widest) for image in images]
    judged, judge = [], LatticeModel._judge
    monkeypatch.setattr(
        LatticeModel, "_judge", lambda self, x: judged.append(len(x)) or judge(self, x)
    )
    model.examine(lines, filtered=True)
    assert sum(judged) < sum(map(len, lines)) / 3


def test_a_candidate_filter_that_knows_nothing_is_put_right_by_the_network(model):
    module = PerceptronModule([model.candidate_filter.shape["sizes"][0], 1])
    module.weights[0].data.zero_()
    ignorant = module.network()
    words = read_page(PAGE, model).text.split()
    found = read_page(PAGE, replace(model, candidate_filter=ignorant)).text.split()
    assert sum(word in found for word in words) > 0.8 * len(words)


def test_the_bundled_lattice_has_a_candidate_filter():
    assert bundled_model(LATTICE_START).candidate_filter

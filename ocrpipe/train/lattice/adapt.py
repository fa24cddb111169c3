"""Adapt a lattice model to a book from its own confident readings, with no transcription.

The language model puts some misread shapes right, and distorted copies of the sure glyphs come to
resemble the doubtful ones. So each round reads a little more of the book with confidence.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from ocrpipe.groundtruth.pairing import PairedLine
from ocrpipe.recognize.language import scores_in_context
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.lattice.search import best_path
from ocrpipe.runtime.arrays import Floats
from ocrpipe.segment.candidates import Candidates, find_candidates
from ocrpipe.train.lattice.align import MISSING, TrainingLine
from ocrpipe.train.lattice.candidate_filter import with_candidate_filter
from ocrpipe.train.lattice.descent import TrainingBudget
from ocrpipe.train.lattice.fit import Fitter
from ocrpipe.train.lattice.samples import AlignedLine
from ocrpipe.train.lattice.starting_point import StartingPoint

_ROUNDS = 5
_SURE = 0.7
# Gentle: a network that learns its own mistakes by heart can no longer outgrow them.
_BUDGET = TrainingBudget(most_copies=6, glyph_budget=15_000, epochs=1.5, rate=5e-4)
_LEAST_GAIN = 0.02  # in log probability a unit: about one error fewer in 200
_FEWEST_GLYPHS = 150
_LEGIBLE_LINE = 0.4  # share of sure glyphs; below it, the sure ones are sure by chance


def adapt_lattice(
    model: LatticeModel, lines: list[Floats], executor: Executor | None = None
) -> LatticeModel | None:
    """Return a model that is adapted to `lines`, or None if too little is read with confidence.

    `lines` are normalized, each (rows, columns). Confidence rises whether or not the reading
    improves, so the language model is the judge. If it finds the new reading no likelier than the
    old, the result is `model` itself.
    """
    cut = [find_candidates(pixels, model.script.widest) for pixels in lines]
    starting_point, adapted = StartingPoint.of(model, model.units), None
    with threadpool_limits(1):
        for seed in range(_ROUNDS):
            read = list(_confident_readings(adapted or model, cut))
            if sum(int((line.path != MISSING).sum()) for line in read) < _FEWEST_GLYPHS:
                break
            fitter = Fitter(starting_point, seed)
            samples = fitter.samples(read, _BUDGET, executor)
            network = fitter.network(samples, _BUDGET)
            classifier = fitter.classifier(network, samples, executor)
            fitted = fitter.model(samples, network, classifier, model.space_weights, model.language)
            adapted = replace(
                fitted,
                score_scales=model.score_scales,
                weights=model.weights,
                line_map=model.line_map,
            )
            starting_point = replace(starting_point, network=network)
        if adapted and _likelihood(adapted, cut) < _likelihood(model, cut) + _LEAST_GAIN:
            return model
        return adapted and with_candidate_filter(adapted, lines, 0, executor)


def _likelihood(model: LatticeModel, cut: list[Candidates]) -> float:
    """Read the lines, and return the language model's mean log probability for a unit of them."""
    seen = (model.examine([candidates])[0] for candidates in cut)
    paths = (best_path(model.lattice(each), model.language, model.weights) for each in seen)
    scores = [scores_in_context(model.language, path.labels, path.after_space) for path in paths]
    return float(np.concatenate(scores).mean())


def _confident_readings(model: LatticeModel, cut: list[Candidates]) -> Iterator[AlignedLine]:
    """Yield each legible line, aligned with its own reading. Unsure glyphs are `MISSING`."""
    for candidates in cut:
        (seen,) = model.examine([candidates])
        path = best_path(model.lattice(seen), model.language, model.weights)
        is_sure = path.confidences >= _SURE
        if is_sure.sum() > max(3, _LEGIBLE_LINE * len(is_sure)):
            everywhere = np.ones(candidates.pixels.shape[1], bool)
            paired = PairedLine("a line as read", candidates.pixels, "", everywhere)
            line = TrainingLine(paired, candidates, path.labels, path.after_space > 0)
            taken = np.where(is_sure, seen.passed[path.candidates], MISSING)
            yield AlignedLine(line, taken, expit(seen.glyph_odds), is_partial=True)

"""Train the candidate filter, a tiny network that guesses the feature network's odds.

That takes the images of lines, but not their text.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy.special import expit

from ocrpipe.features.network import Network
from ocrpipe.features.projection import Projection
from ocrpipe.recognize.lattice.candidate_features import describe_candidates
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.parallel import run_all
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.train.distort import distort
from ocrpipe.train.lattice.descent import adam, back_through, batches

_SIZES = (32, 32, 1)
_COLUMNS = 400_000  # of lines to learn from, with distorted copies to make up the number
_MOST_COPIES = 8
_LINES_PER_TASK = 64
_EPOCHS, _RATE = 12, 6e-3
_TEMPERATURE = 2.0  # so that it also learns how far from being a glyph a candidate is
_CAUTION = 3.0  # a guess that is too low counts this much more: it may lose a glyph


def with_candidate_filter(
    model: LatticeModel,
    lines: Sequence[Floats],
    seed: int,
    executor: Executor | None,
    columns: int = _COLUMNS,
) -> LatticeModel:
    """Return a copy of `model` with a newly trained candidate filter.

    `lines` are normalized, and should be like those that the model will read. The filter learns
    from up to about `columns` columns of them and of their distorted copies.
    """
    rng = np.random.default_rng(seed)
    order = np.tile(rng.permutation(len(lines)), _MOST_COPIES)
    count = 1 + np.searchsorted(np.cumsum([lines[index].shape[1] for index in order]), columns)
    # Each line serves once as it is, and after that distorted.
    uses = [(lines[index], use >= len(lines)) for use, index in enumerate(order[:count])]
    shared = model.projection, model.network, model.script.widest
    starts = range(0, len(uses), _LINES_PER_TASK)
    tasks = ((uses[first : first + _LINES_PER_TASK], *shared, [seed, first]) for first in starts)
    inputs, odds = map(np.concatenate, zip(*run_all(_judged, tasks, executor), strict=True))
    first, *middle, last = _imitate(inputs, odds, rng)
    # The projection is folded into the first layer, since it costs more than the whole filter.
    weights = model.projection.axes @ first[:-1]
    first = np.vstack([weights, first[-1] - model.projection.mean @ weights]).astype(np.float32)
    return replace(
        model, candidate_filter=Network((first, *middle, last * np.float32(_TEMPERATURE)))
    )


def _judged(
    uses: list[tuple[Floats, bool]],
    projection: Projection,
    network: Network,
    widest: int,
    seed: list[int],
) -> tuple[Floats, Floats]:
    """Return the network's inputs for all candidates of some lines, and its odds for each.

    Each of `uses` is a line and whether to distort it. The results are (candidates, inputs) and
    (candidates,).
    """
    rng, inputs, odds = np.random.default_rng(seed), [], []
    for pixels, is_distorted in uses:
        candidates = find_candidates(distort(pixels, rng)[0] if is_distorted else pixels, widest)
        features = projection(describe_candidates(candidates))
        inputs.append(features.astype(np.float16))
        odds.append(network.outputs(features)[:, 0].copy())
    return np.concatenate(inputs), np.concatenate(odds)


def _imitate(samples: Floats, odds: Floats, rng: np.random.Generator) -> list[Floats]:
    """Return the layers of a tiny network, trained to give `odds / _TEMPERATURE` for `samples`."""
    layers = list(Network.untrained(samples.shape[1], rng, _SIZES).layers)
    moments = [np.zeros((2, layer.size), np.float32) for layer in layers]
    targets, steps = expit(odds / np.float32(_TEMPERATURE)), _EPOCHS * len(samples) // 256
    for step, rows in zip(range(1, steps + 1), batches(len(samples), rng), strict=False):
        inputs = [samples.take(rows, axis=0).astype(np.float32)]
        for layer in layers[:-1]:
            inputs.append(np.maximum(inputs[-1] @ layer[:-1] + layer[-1], 0))
        error = expit(inputs[-1] @ layers[-1][:-1] + layers[-1][-1]) - targets[rows, None]
        error[error < 0] *= _CAUTION
        slopes = back_through(layers, inputs, error / len(rows))
        for layer, slope, moment in zip(layers, slopes, moments, strict=True):
            adam(layer.reshape(-1), slope.reshape(-1), moment, _RATE * (1 - step / steps), step)
    return layers

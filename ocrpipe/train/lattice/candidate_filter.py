"""Train the candidate filter, a tiny network that guesses the feature network's odds.

That takes the images of lines, but not their text.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy.special import expit

from ocrpipe.features.projection import Projection
from ocrpipe.networks.graph import Network
from ocrpipe.networks.optimization import Optimization, falling_rates
from ocrpipe.recognize.lattice.candidate_features import describe_candidates
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.parallel import run_all
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.train.distort import distort
from ocrpipe.train.lattice.descent import DECAY, batches

_SIZES = (32, 32, 1)
_COLUMNS = 400_000  # of lines to learn from, with distorted copies to make up the number
_MOST_COPIES = 8
_LINES_PER_TASK = 64
_EPOCHS, _RATE, _SMALLEST_BATCH, _MOST_BATCHES = 12, 6e-3, 256, 300
_TEMPERATURE = 2.0  # so that it also learns how far from being a glyph a candidate is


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
    known = model.exemplars.features  # so that it also passes the units that these lines lack
    parts = [*run_all(_judged, tasks, executor), (known, model.network.run(known)[:, 0])]
    inputs, odds = map(np.concatenate, zip(*parts, strict=True))
    return replace(model, candidate_filter=_imitation(inputs, odds, model.projection, seed))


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
        odds.append(network.run(features)[:, 0].copy())
    return np.concatenate(inputs), np.concatenate(odds)


def _imitation(samples: Floats, odds: Floats, projection: Projection, seed: int) -> Network:
    """Return a tiny network that gives about these odds, for features that are not projected."""
    from ocrpipe.networks.perceptron import PerceptronModule  # these import PyTorch
    from ocrpipe.networks.training import train

    module, targets = (
        PerceptronModule([samples.shape[1], *_SIZES], seed),
        expit(odds / _TEMPERATURE),
    )
    size = max(_SMALLEST_BATCH, len(samples) // _MOST_BATCHES)
    drawn = batches(len(samples), size, np.random.default_rng(seed))
    parts = ([(samples.take(rows, axis=0).astype(np.float32), targets[rows])] for rows in drawn)
    rates = falling_rates(_RATE, _EPOCHS * len(samples) // size, 1)
    train(module, PerceptronModule.imitation_loss, parts, rates, Optimization(DECAY, is_deep=False))
    module.fold_in(projection.mean, projection.axes, _TEMPERATURE)  # it costs more than the filter
    return module.network()

"""Train the feature network by gradient descent, on noisy copies of the samples."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.kernels import thin_out
from ocrpipe.features.network import odds_and_places, unit_vectors
from ocrpipe.networks.graph import Network
from ocrpipe.networks.optimization import Optimization, falling_rates
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Samples
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.train.lattice.samples import AlignedLine

_SIZES = (512, 256, 1 + 64)  # of a new network's layers. The last has the odds, and then the place
_BATCH = 256
DECAY, _WARM_UP = 0.05, 0.05
_NOISE, _DROPOUT = 0.3, 0.1  # the inputs have a variance of about 1
_RANDOM_POOL = 2**21  # slices of one pool are as good as fresh numbers, and cost nothing


class TrainingBudget(NamedTuple):
    """How much work goes into one fit: how many samples are made, and how long they are used."""

    most_copies: int  # distorted ones, of each line
    glyph_budget: int  # real and distorted together
    epochs: float
    rate: float = 2e-3  # the network's highest learning rate

    def copies(self, lines: list[AlignedLine]) -> int:
        """Return how many distorted copies to make of each line, to come near `glyph_budget`."""
        glyphs = sum(len(line.path) for line in lines)
        return max(0, min(self.most_copies, round(self.glyph_budget / glyphs) - 1))


def untrained_network(inputs: int, seed: int) -> Network:
    from ocrpipe.networks.perceptron import PerceptronModule  # which imports PyTorch

    return PerceptronModule([inputs, *_SIZES], seed).network()


def train_network(
    start: Network, samples: Samples, units: Sequence[str], budget: TrainingBudget, seed: int
) -> Network:
    """Return a copy of the network `start`, trained on `samples` for `budget.epochs` epochs."""
    from ocrpipe.networks.export import restored  # these import PyTorch
    from ocrpipe.networks.perceptron import PerceptronModule, SphereModule
    from ocrpipe.networks.training import train

    rng = np.random.default_rng(seed)
    directions = _mean_places(start, samples, len(units), rng)
    module = SphereModule(restored(PerceptronModule, start), directions, _parts_of(units))
    steps = int(np.ceil(budget.epochs * len(samples) / _BATCH))
    noisy = _noisy_batches(samples, start.shape["sizes"][1:-1], rng)
    rates = falling_rates(budget.rate / (1 - _WARM_UP), steps, _WARM_UP * steps)
    train(module, SphereModule.loss, noisy, rates, Optimization(DECAY, is_deep=False))
    return module.perceptron.network()


def _noisy_batches(
    samples: Samples, hidden: Sequence[int], rng: np.random.Generator
) -> Iterator[list[list[Floats]]]:
    """Yield inputs with noise, their labels, and the factors of each hidden layer's dropout."""
    noise = _NOISE * rng.standard_normal(_RANDOM_POOL, np.float32)
    kept = (rng.random(_RANDOM_POOL) > _DROPOUT) / np.float32(1 - _DROPOUT)

    def drawn(pool: Floats, rows: int, columns: int) -> Floats:
        first = rng.integers(len(pool) - rows * columns)
        return pool[first : first + rows * columns].reshape(rows, columns)

    for rows in batches(len(samples), _BATCH, rng):
        inputs = samples.features[rows] + drawn(noise, len(rows), samples.features.shape[1])
        dropouts = (drawn(kept, len(rows), size) for size in hidden)
        yield [[inputs, samples.labels[rows].astype(np.int64), *dropouts]]


def batches(count: int, size: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield batches of row indices without end, shuffling the `count` rows for each epoch."""
    while True:
        yield from np.array_split(rng.permutation(count), max(1, count // size))


def _mean_places(
    network: Network, samples: Samples, units: int, rng: np.random.Generator
) -> Floats:
    """Return where the network now puts each unit on its sphere, as (units, dimensions).

    Starting the directions there avoids upsetting a network that is already trained.
    """
    glyphs = np.flatnonzero(samples.labels != NOT_A_GLYPH)
    some = glyphs[thin_out(samples.labels[glyphs], 30 * units, rng)]
    means = class_means(
        odds_and_places(network, samples.features[some])[1], samples.labels[some], units
    )
    return unit_vectors(means + 0.01 * rng.standard_normal(means.shape, np.float32))


def _parts_of(units: Sequence[str]) -> Floats:
    """Return a (units, parts) matrix of the parts that each unit has.

    A unit's parts are itself, its code points, and their neighbouring pairs.
    """
    columns: dict[tuple[str, ...], int] = {}
    places = []
    for row, unit in enumerate(units):
        points = unicodedata.normalize("NFD", unit)
        for part in (("whole", unit), *zip(points), *pairwise(points)):
            places.append((row, columns.setdefault(part, len(columns))))
    parts = np.zeros((len(units), len(columns)), np.float32)
    parts[tuple(np.transpose(places))] = 1
    return parts

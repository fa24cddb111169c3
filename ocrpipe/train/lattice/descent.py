"""Train the feature network by gradient descent.

Each unit has a direction on the network's sphere, which its glyphs are drawn to. A direction is
the sum of one vector for each of the unit's letters and marks, so a rare syllable learns from the
common ones that share them. scikit-learn's perceptron offers neither that, nor dropout.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, softmax

from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.kernels import thin_out
from ocrpipe.features.network import Network, lengths
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Samples
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled
from ocrpipe.train.lattice.samples import AlignedLine

_BATCH = 256
_DECAY, _WARM_UP = 0.05, 0.05
_NOISE, _DROPOUT = 0.3, 0.1  # the inputs have a variance of about 1
_SCALE = 16.0  # from cosines to log odds
_LEAD = 0.1  # by which a glyph's own cosine should beat the others
_UNIT_WEIGHT = 2.0  # of telling units apart, against telling glyphs from wrong cuts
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


def train_network(
    start: Network, samples: Samples, units: Sequence[str], budget: TrainingBudget, seed: int
) -> Network:
    """Return a copy of the network `start`, trained on `samples` for `budget.epochs` epochs."""
    rng = np.random.default_rng(seed)
    parts = _parts_of(units)
    layers = [layer.copy() for layer in start.layers]
    vectors = np.zeros((parts.shape[1], layers[-1].shape[1] - 1), np.float32)
    directions = _mean_places(start, samples, len(units), rng)
    moments = [np.zeros((2, each.size), np.float32) for each in (*layers, vectors)]
    noise = _NOISE * rng.standard_normal(_RANDOM_POOL, np.float32)
    kept = (rng.random(_RANDOM_POOL) > _DROPOUT) / np.float32(1 - _DROPOUT)

    def drawn(pool: Floats, like: Floats) -> Floats:
        first = rng.integers(len(pool) - like.size)
        return pool[first : first + like.size].reshape(like.shape)

    steps = int(np.ceil(budget.epochs * len(samples) / _BATCH))
    for step, rows in zip(range(steps), batches(len(samples), rng), strict=False):
        inputs = [samples.features[rows].astype(np.float32)]
        inputs[0] += drawn(noise, inputs[0])
        for layer in layers[:-1]:
            hidden = np.maximum(inputs[-1] @ layer[:-1] + layer[-1], 0)
            inputs.append(hidden * drawn(kept, hidden))
        outputs = inputs[-1] @ layers[-1][:-1] + layers[-1][-1]
        error, pull = loss_gradients(outputs, samples.labels[rows], directions + parts @ vectors)
        slopes = [*back_through(layers, inputs, error), parts.T @ pull]

        done = (step + 1) / (steps + 1)
        rate = budget.rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
        for values, slope, moment in zip((*layers, vectors), slopes, moments, strict=True):
            adam(values.reshape(-1), slope.reshape(-1), moment, rate, step + 1)
    return Network(tuple(layers))


def loss_gradients(outputs: Floats, labels: Ints, directions: Floats) -> tuple[Floats, Floats]:
    """Return the gradients of the mean cross-entropy by `outputs` and by `directions`.

    `outputs` is (samples, 1 + dimensions), and `directions` is (units, dimensions). Each gradient
    has the same shape.
    """
    glyphs = np.flatnonzero(labels != NOT_A_GLYPH)
    own = np.arange(len(glyphs)), labels[glyphs]
    error = np.zeros_like(outputs)
    error[:, 0] = expit(outputs[:, 0]) - (labels != NOT_A_GLYPH)

    places = outputs[glyphs, 1:]
    cosines = _unit(places) @ _unit(directions).T
    cosines[own] -= _LEAD
    surplus = softmax(_SCALE * cosines, axis=1)
    surplus[own] -= 1
    surplus *= _SCALE * _UNIT_WEIGHT
    error[glyphs, 1:] = _along_sphere(places, surplus @ _unit(directions))
    pull = _along_sphere(directions, surplus.T @ _unit(places))
    return error / len(labels), pull / len(labels)


def back_through(layers: list[Floats], inputs: list[Floats], error: Floats) -> list[Floats]:
    """Backpropagate `error`, the gradient by the outputs, and return each layer's gradient.

    `inputs` has what each layer received in the forward pass.
    """
    slopes = [np.empty_like(layer) for layer in layers]
    for depth in reversed(range(len(layers))):
        np.matmul(inputs[depth].T, error, out=slopes[depth][:-1])
        slopes[depth][-1] = error.sum(axis=0)
        if depth:
            error = error @ layers[depth][:-1].T
            error *= (inputs[depth] > 0) / np.float32(1 - _DROPOUT)
    return slopes


def _unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)


def _along_sphere(vectors: Floats, slope: Floats) -> Floats:
    """Return the gradient by `vectors`, given the gradient `slope` by their unit vectors."""
    unit = _unit(vectors)
    along: Floats = (slope - unit * (slope * unit).sum(axis=1, keepdims=True)) / lengths(vectors)
    return along


def batches(count: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield batches of row indices without end, shuffling the `count` rows for each epoch."""
    while True:
        yield from np.array_split(rng.permutation(count), max(1, count // _BATCH))


def _mean_places(
    network: Network, samples: Samples, units: int, rng: np.random.Generator
) -> Floats:
    """Return where the network now puts each unit on its sphere, as (units, dimensions).

    Starting the directions there avoids upsetting a network that is already trained.
    """
    glyphs = np.flatnonzero(samples.labels != NOT_A_GLYPH)
    some = glyphs[thin_out(samples.labels[glyphs], 30 * units, rng)]
    means = class_means(network(samples.features[some])[1], samples.labels[some], units)
    return _unit(means + 0.01 * rng.standard_normal(means.shape, np.float32))


def _parts_of(units: Sequence[str]) -> sparse.csr_array:
    """Return a (units, parts) matrix of the parts that each unit has.

    A unit's parts are itself, its code points, and their neighbouring pairs.
    """
    columns: dict[tuple[str, ...], int] = {}
    places = []
    for row, unit in enumerate(units):
        points = unicodedata.normalize("NFD", unit)
        for part in (("whole", unit), *zip(points), *pairwise(points)):
            places.append((row, columns.setdefault(part, len(columns))))
    return sparse.csr_array((np.ones(len(places), np.float32), tuple(np.transpose(places))))


@compiled
def adam(values: Floats, slope: Floats, moments: Floats, rate: float, step: int) -> None:
    """Update `values` and `moments` in place, by one step of AdamW (Loshchilov and Hutter 2019)."""
    f = np.float32
    size, shrink = f(rate * np.sqrt(1 - 0.99**step) / (1 - 0.9**step)), f(1 - rate * _DECAY)
    mean, square = moments[0], moments[1]
    for i in range(len(values)):
        # The tiny terms keep idle weights' moments from becoming subnormal, which is slow.
        mean[i] = f(0.9) * mean[i] + f(0.1) * slope[i] + f(1e-25)
        square[i] = f(0.99) * square[i] + f(0.01) * slope[i] * slope[i] + f(1e-25)
        values[i] = shrink * values[i] - size * mean[i] / (np.sqrt(square[i]) + f(1e-8))

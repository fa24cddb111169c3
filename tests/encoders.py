"""A tiny encoder, and lines that it can learn in a second."""

import numpy as np

from bundling.pretraining.networks import Checkpoint
from ocrpipe.networks.optimization import Optimization
from ocrpipe.train.encoder.trainer import Example, Trainer

TINY = {
    "rows": 40,
    "convolutions": [(5, 2, 2, 6), (3, 2, 2, 8)],
    "width": 16,
    "hidden": 24,
    "blocks": 2,
}
UNITS = ["a", "b", "é"]


def tiny_encoder():
    encoder = Checkpoint.untrained(TINY, UNITS).encoder
    encoder.output[-1] = 0
    return encoder


def bars(labels):
    """A line in which each unit is a bar at a height of its own."""
    pixels = np.random.default_rng(len(labels)).uniform(0, 0.1, (40, 14 * len(labels) + 3))
    for place, label in enumerate(labels):
        pixels[5 + 10 * label : 13 + 10 * label, 14 * place + 4 : 14 * place + 11] = 1
    return Example(pixels.astype("f"), np.array(labels))


def trained_encoder(**optimization):
    trainer, rng = Trainer(tiny_encoder(), UNITS), np.random.default_rng(1)
    batches = ([bars(rng.integers(0, 3, 5)) for _ in range(4)] for _ in range(81))
    trainer.train(batches, [0.02] * 80, Optimization(**optimization))
    return trainer.encoder()

"""Train the encoder on the prepared lines, with a checkpoint every few minutes.

The long run's learning rate depends only on how many lines it has seen, so it can always go on.
A bundled model takes a copy of it, and anneals that on its own mixture of lines.
"""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from bundling.pretraining.lines import PreparedLine, chances
from bundling.pretraining.networks import Checkpoint
from ocrpipe.recognize.encoder.ctc import greedy_labels
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SPACE
from ocrpipe.train.encoder.augment import distorted, undistorted
from ocrpipe.train.encoder.trainer import WORST_LOSS, Example, Trainer

SHARES = {
    "cursive": 0.53,
    "rendered": 0.13,
    "medieval": 0.27,
    "blackletter": 0.03,
    "print": 0.025,
    "typescript": 0.015,
}
_BATCH, _RATE, _DECAY = 32, 2.2e-3, 0.05
# A run that starts after so many lines has batches twice as large. That does what a lower learning
# rate would (Smith and others, 2018), in fewer steps.
_MATURE = 600_000
# After so many lines a level rate lowers the held-out error no further. The rate then falls, to a
# half after so many more, and to a third after as many again.
_LEVEL_LINES, _HALVING_LINES = 1_040_000, 350_000
_WARM_UP = 60  # steps, also after a restart, which loses the optimizer's moments
_AVERAGED_STEPS = 150  # checkpoints hold a running mean of the weights, which reads better
_CHECKPOINT_SECONDS = 300
_SCORED_LINES = 160  # of each held-out set


class Curriculum(NamedTuple):
    """How a run draws and distorts its lines, and how fast it learns."""

    shares: Mapping[str, float] = SHARES  # of the kinds of lines
    anneal: bool = False  # the learning rate falls to 0 by the end
    rate: float | None = None  # by default that of the long run
    distortion: float = 0.7
    worst_loss: float = WORST_LOSS
    threads: int | None = os.cpu_count()
    wear: Callable[[Grey, np.random.Generator], Grey] | None = None  # for rendered lines


def pretrain(
    start: Checkpoint,
    lines: Sequence[PreparedLine],
    held_out: Sequence[PreparedLine],
    out: Path,
    minutes: float,
    curriculum: Curriculum,
) -> None:
    """Train for so many CPU minutes, summed over the cores, and keep `out` up to date."""
    rng, began = np.random.default_rng(start.progress["lines"]), time.process_time()
    label_of = {unit: label for label, unit in enumerate((*start.units, SPACE))}
    trainer = Trainer(start.encoder, start.units, _DECAY, worst_loss=curriculum.worst_loss)
    mean = {name: each.copy() for name, each in start.encoder.weights.items()}
    steps, losses, saved, spent = 0, [], 0.0, 0.0
    size = _BATCH * (2 if start.progress["lines"] >= _MATURE else 1)
    batches = _batches(lines, size, curriculum, label_of, rng)
    threads = ThreadPoolExecutor(curriculum.threads)
    upcoming = threads.submit(next, batches)
    while spent < 60 * minutes:
        batch, upcoming = upcoming.result(), threads.submit(next, batches)
        steps += 1
        rate = (
            (curriculum.rate or _long_run_rate(start.progress["lines"] + steps * size))
            * min(1, steps / _WARM_UP)
            * (1 - curriculum.anneal * spent / (60 * minutes))
        )
        losses.append(trainer.step(batch, rate, threads))
        for name, weight in trainer.encoder.weights.items():
            mean[name] += (weight - mean[name]) / min(1 + steps / 8, _AVERAGED_STEPS)
        spent = time.process_time() - began
        if spent - saved > _CHECKPOINT_SECONDS or spent >= 60 * minutes:
            encoder, own = replace(start.encoder, weights=mean), (steps * size, round(spent))
            progress = {
                k: start.progress[k] + n for k, n in zip(("lines", "seconds"), own, strict=True)
            }
            Checkpoint(encoder, start.units, progress).save(out)
            errors = held_out_errors(encoder, held_out, label_of)
            say(f"{progress}, loss {np.mean(losses):.3f}, held-out CER {errors}")
            losses, saved = [], spent
    threads.shutdown()


def _long_run_rate(lines_seen: int) -> float:
    return _RATE / (1 + max(0, lines_seen - _LEVEL_LINES) / _HALVING_LINES)


def _batches(
    lines: Sequence[PreparedLine],
    size: int,
    curriculum: Curriculum,
    label_of: Mapping[str, int],
    rng: np.random.Generator,
) -> Iterator[list[Example]]:
    thresholds = chances(lines, curriculum.shares).cumsum()[:-1]
    while True:
        drawn = [lines[index] for index in np.searchsorted(thresholds, rng.random(size))]
        yield [Example(_pixels(line, curriculum, rng), line.labels(label_of)) for line in drawn]


def _pixels(line: PreparedLine, curriculum: Curriculum, rng: np.random.Generator) -> Floats:
    band = line.band()
    if curriculum.wear and line.kind == "rendered":
        band = curriculum.wear(band, rng)
    return distorted(band, len(line.units), rng, curriculum.distortion)


def held_out_errors(
    encoder: Encoder, lines: Sequence[PreparedLine], label_of: Mapping[str, int]
) -> dict[str | None, float]:
    """Return each held-out set's error rate in percent, by the linear layer alone."""
    sets = defaultdict(list)
    for line in lines:
        sets[line.held_out_as].append(line)
    rates = {}
    for name, own in sets.items():
        errors = length = 0
        for line in own[:: -(-len(own) // _SCORED_LINES)]:
            read = greedy_labels(encoder.logits(encoder.features(undistorted(line.band()))))
            errors += Levenshtein.distance(line.labels(label_of).tolist(), read.tolist())
            length += len(line.units)
        rates[name] = round(100 * errors / length, 1)
    return rates

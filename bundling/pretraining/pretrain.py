"""Train the encoder on the prepared lines, with a checkpoint every few minutes.

The long run's learning rate depends only on how many lines it has seen, so it can always go on.
A bundled model takes a copy of it, and anneals that on its own mixture of lines.
"""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bundling.pretraining.lines import PreparedLine, chances
from bundling.pretraining.networks import Checkpoint
from bundling.pretraining.spliced import SPLICED, SplicedLines
from ocrpipe.networks.optimization import Optimization
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SPACE
from ocrpipe.segment.bands import BandSize
from ocrpipe.train.encoder.augment import distorted, undistorted
from ocrpipe.train.encoder.trainer import WORST_LOSS, Example, Trainer, greedy_error_rate

SHARES = {
    "cursive": 0.29,
    "kurrent": 0.12,
    "english": 0.01,
    "words": 0.012,
    "spliced": 0.13,
    "spliced kurrent": 0.06,
    "rendered": 0.11,
    "medieval": 0.21,
    "charters": 0.02,
    "blackletter": 0.015,
    "print": 0.013,
    "typescript": 0.01,
}
CORES = os.cpu_count() or 1
_BATCH, _RATE, _DECAY, _EVENNESS = 64, 1.6e-3, 0.05, 0.01
# The rate is level for so many lines. It then falls to a half after so many more, and to a third
# after as many again.
_LEVEL_LINES, _HALVING_LINES = 3_000_000, 3_000_000
_WARM_UP = 40  # steps, also after a restart, which loses the optimizer's moments
_AVERAGED_STEPS = 200  # checkpoints hold a running mean of the weights, which reads better
_CHECKPOINT_SECONDS = 420
_SCORED_LINES = 300  # of each held-out set


class Curriculum(NamedTuple):
    """How a run draws and distorts its lines, and how fast it learns."""

    shares: Mapping[str, float] = SHARES  # of the kinds of lines
    anneal: bool = False  # the learning rate falls to 0 by the end
    rate: float | None = None  # by default that of the long run
    distortion: float = 0.7
    worst_loss: float = WORST_LOSS
    threads: int = CORES
    device: str = "auto"
    wear: Callable[[Grey, np.random.Generator], Grey] | None = None  # for rendered lines


def pretrain(
    start: Checkpoint,
    lines: Sequence[PreparedLine],
    held_out: Sequence[PreparedLine],
    out: Path,
    minutes: float,
    curriculum: Curriculum,
    data: Path,
) -> None:
    """Train for so many CPU minutes, summed over the cores, and keep `out` up to date."""
    rng, began = np.random.default_rng(start.progress["lines"]), time.process_time()
    label_of = {unit: label for label, unit in enumerate((*start.units, SPACE))}
    trainer, losses = Trainer(start.encoder, start.units), list[float]()
    mean, saved = deepcopy(trainer), 0

    def spent() -> float:
        return (time.process_time() - began) / (60 * minutes)

    def rates() -> Iterator[float]:
        while (share := spent()) < 1:
            seen = start.progress["lines"] + len(losses) * _BATCH
            highest = curriculum.rate or _RATE / (1 + max(0, seen - _LEVEL_LINES) / _HALVING_LINES)
            yield highest * min(1, (len(losses) + 1) / _WARM_UP) * (1 - curriculum.anneal * share)

    def save() -> None:
        nonlocal saved
        own = {"lines": len(losses) * _BATCH, "seconds": round(time.process_time() - began)}
        progress = {name: start.progress[name] + count for name, count in own.items()}
        Checkpoint(encoder := mean.encoder(), start.units, progress).save(out)
        errors, loss = held_out_errors(encoder, held_out, label_of), np.mean(losses[-200:])
        say(f"{progress}, loss {loss / _BATCH:.2f} a line, held-out CER {errors}")
        saved = own["seconds"]

    def after_step(loss: float) -> None:
        losses.append(loss)
        mean.module.move_towards(trainer.module, 1 / min(1 + len(losses) / 8, _AVERAGED_STEPS))
        if time.process_time() - began - saved > _CHECKPOINT_SECONDS:
            save()

    batches = _batches(
        lines,
        start.encoder.size,
        SplicedLines(start.encoder, lines, label_of, data),
        curriculum,
        label_of,
        rng,
    )
    how = Optimization(_DECAY, device=curriculum.device, threads=curriculum.threads)
    trainer.train(batches, rates(), how, curriculum.worst_loss, _EVENNESS, after_step)
    save()


def _batches(
    lines: Sequence[PreparedLine],
    size: BandSize,
    spliced: SplicedLines,
    curriculum: Curriculum,
    label_of: Mapping[str, int],
    rng: np.random.Generator,
) -> Iterator[list[Example]]:
    kinds, shares = list(curriculum.shares), np.array(list(curriculum.shares.values()))
    thresholds = {
        kind: chances(lines, {SPLICED.get(kind, kind): 1}).cumsum()[:-1] for kind in kinds
    }

    def example(kind: str) -> Example:
        line = lines[int(thresholds[kind].searchsorted(rng.random(), "right"))]
        band, labels = (
            spliced.line(line, rng) if kind in SPLICED else (line.band(size), line.labels(label_of))
        )
        if curriculum.wear and kind == "rendered":
            band = curriculum.wear(band, rng)
        return Example(distorted(band, size, len(labels), rng, curriculum.distortion), labels)

    while True:
        yield [example(kinds[n]) for n in rng.choice(len(kinds), _BATCH, p=shares / shares.sum())]


def held_out_errors(
    encoder: Encoder, lines: Sequence[PreparedLine], label_of: Mapping[str, int]
) -> dict[str, float]:
    """Return each kind's error rate in percent, by the linear layer alone."""
    kinds = defaultdict(list)
    for line in lines:
        kinds[line.kind].append(line)
    rates = {}
    for kind, own in sorted(kinds.items()):
        some = own[:: len(own) // _SCORED_LINES + 1]
        examples = (
            Example(undistorted(line.band(encoder.size), encoder.size), line.labels(label_of))
            for line in some
        )
        rates[kind] = round(100 * greedy_error_rate(encoder, examples), 1)
    return rates

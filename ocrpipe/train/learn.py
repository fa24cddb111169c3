"""Train a line reader on transcribed images: the lattice, the encoder, or the better of the two."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from threadpoolctl import threadpool_limits

from ocrpipe.errors import ScanError, TruthError
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.pipeline import read_pixels
from ocrpipe.scripts import SPACE, Script
from ocrpipe.train.encoder.learn import EncoderTraining
from ocrpipe.train.lattice.learn import LatticeTraining
from ocrpipe.train.layout.learn import with_learned_layout
from ocrpipe.train.method import Method
from ocrpipe.train.report import TrainingReport
from ocrpipe.train.start import StartingModels
from ocrpipe.train.task import TrainingTask

_RARE_SHARE = 0.05  # of a text's units: those that may never have aligned when margins were made
_GOOD_ENOUGH = 0.03  # held-out CER: a lattice that reads so well is kept without a contest
# The lattice reads several times as fast, and was measured on models of only half the lines.
_CLEARLY_FEWER = 0.8
# CER before training. A hand that the lattice reads so badly is not worth the minutes of a contest.
_BEYOND_LATTICE, _FEWEST_COMPARED = 0.5, 8


def check_method(method: Method, truths: list[Truth], script: Script) -> None:
    """Raise `MethodError` if the method's margins or hierarchy do not suit the text's units."""
    lines = (line.text for truth in truths for line in truth.lines)
    counts = Counter(unit for line in lines for unit in script.to_units(line) if unit != SPACE)
    method.check_classes([[unit] for unit in counts], np.array([*counts.values()]), _RARE_SHARE)


def train_reader(task: TrainingTask, start: StartingModels) -> tuple[Model, TrainingReport]:
    """Train one of the readers that `start` allows. Held-out lines decide between two."""
    # With more threads, sums would depend on their number, and so would the model.
    with threadpool_limits(1):
        model, report = _training(task, start).finish()
        return with_learned_layout(model, task), report


def _training(task: TrainingTask, start: StartingModels) -> LatticeTraining | EncoderTraining:
    if not start.encoders:
        return LatticeTraining(task, start.lattice)
    if not start.with_lattice:
        return EncoderTraining(task, start.encoders)
    if not start.lattice and any(each.is_for_print for each in start.encoders):
        encoder_alone = EncoderTraining(task, start.encoders)
        task.say(
            "Chose the encoder reader, which knows the script: CER "
            f"{encoder_alone.error_rate:.1%} on held-out lines"
        )
        return encoder_alone
    if start.lattice and (rates := _untrained_error_rates(task.truths, start.lattice, start)):
        lattice, encoder = rates
        if lattice > _BEYOND_LATTICE and encoder < lattice / 2:
            task.say(
                "Chose the encoder reader: on lines that neither has learned, the encoder's CER "
                f"is {encoder:.1%}, and the lattice's {lattice:.1%}"
            )
            return EncoderTraining(task, start.encoders)
    return _better_training(task, start)


def _untrained_error_rates(
    truths: list[Truth], lattice: Model, start: StartingModels
) -> tuple[float, float] | None:
    """Return the CER of the lattice and of the best encoder on the fullest page, in any order."""
    truth = max(truths, key=lambda truth: len(truth.text))
    if len(typed := [line.text for line in truth.lines]) < _FEWEST_COMPARED:
        return None
    try:
        grey = truth.scan().grey(truth.page)
    except ScanError:  # training reports it
        return None

    def error_rate(models: Sequence[Model]) -> float:
        read = [line.text for line in read_pixels(grey, models).page.lines]
        errors = cdist(typed, [*read, ""], scorer=Levenshtein.distance).min(axis=1).sum()
        return float(errors / sum(map(len, typed)))

    rate = error_rate([lattice])
    return (rate, error_rate(start.encoders)) if rate > _BEYOND_LATTICE else None


def _better_training(
    task: TrainingTask, start: StartingModels
) -> LatticeTraining | EncoderTraining:
    try:
        lattice = LatticeTraining(task, start.lattice)
    except TruthError as error:  # to the lattice, a hard hand looks like a wrong transcription
        encoder = EncoderTraining(task, start.encoders)
        task.say(f"Chose the encoder reader, since for the lattice {str(error).split(' (')[0]}")
        return encoder
    if lattice.error_rate <= _GOOD_ENOUGH:
        task.say(f"Chose the lattice reader: CER {lattice.error_rate:.1%} on held-out lines")
        return lattice
    try:
        encoder = EncoderTraining(task, start.encoders)
    except TruthError as error:
        task.say(f"Chose the lattice reader, since for the encoder {str(error).split(' (')[0]}")
        return lattice
    is_better = encoder.error_rate < _CLEARLY_FEWER * lattice.error_rate
    task.say(
        f"Chose the {'encoder' if is_better else 'lattice'} reader: on held-out lines the "
        f"encoder's CER is {encoder.error_rate:.1%}, and the lattice's {lattice.error_rate:.1%}"
    )
    return encoder if is_better else lattice

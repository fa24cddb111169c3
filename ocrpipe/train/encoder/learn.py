"""Train an encoder model: the stages from transcribed images to a calibrated reader, in order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.groundtruth.bands import PairedBand, pair_bands
from ocrpipe.groundtruth.pairing import LeftOut, Pairing
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.encoder.languages import by_likelihood
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.listeners import report_progress
from ocrpipe.runtime.parallel import run_all
from ocrpipe.scripts import SPACE, Script
from ocrpipe.segment.bands import BandSize
from ocrpipe.train.encoder.augment import for_training, undistorted
from ocrpipe.train.encoder.calibrate import calibrated
from ocrpipe.train.encoder.fine_tune import FineTuningSchedule, LabelledBand, fine_tune
from ocrpipe.train.encoder.fit import keeps_classifier, with_classifier
from ocrpipe.train.encoder.trainer import Example, greedy_error_rate, greedy_reading, with_units
from ocrpipe.train.encoder.untyped import self_trained, with_typed
from ocrpipe.train.ngram_mixture import continue_language_model
from ocrpipe.train.report import TrainingReport, hopeless_transcriptions, require_lines
from ocrpipe.train.start import all_units, knows_script
from ocrpipe.train.task import TrainingTask

# Most of the work is done without the held-out lines. A shorter run then takes them in.
_FIRST = FineTuningSchedule(epochs=28, most_columns=1_900_000, rate=1.5e-3)
_SECOND = FineTuningSchedule(epochs=16, most_columns=1_100_000, rate=7e-4)
_NEW_SCRIPT_RATE = 2  # times those rates, where no letter is known
_REVERSION = 0.12  # keeps more of what other hands have taught (Wortsman and others, 2022)
_SPLICED = 0.5
# The small network for print needs a long run for a book that is unlike all it has seen, and would
# only forget in one for a book that it reads well. At this error rate it gets the runs above.
_USUAL_PRINT_ERRORS, _SHORTEST_RUN, _LONGEST_RUN = 0.12, 0.4, 2.5
_NEAR_START = 0.2  # CER: a book that is read worse moves the features far, however few its lines
_STEPS_TO_OVERFIT = 50  # a shorter run needs all its steps, above all for new characters
_HELD_OUT, _MOST_HELD_OUT = 7, 100  # one line in so many; lines
_COMPARED_LINES, _FEWEST_MISREADINGS = 24, 3
_PAIRING_TASKS = 8
_MISFIT = 0.6  # CER on a line that was learned from: its text is probably another line's
_HOPELESS, _LINES_TO_JUDGE = 0.7, 20  # CER on held-out lines; lines in all


class EncoderTraining:
    """Making one fine-tunes on most lines and measures on the rest. `finish` then learns all."""

    def __init__(self, task: TrainingTask, starts: Sequence[EncoderModel]) -> None:
        self._task, self._rng = task, np.random.default_rng(task.seed)
        task.say(f"Cutting bands from {len(task.truths)} images")
        pairings = _paired(task, task.truths, starts)
        lines = [line for each in pairings for line in each.lines]
        rates = [_error_rate(start, lines, task.script) for start in starts]
        self._model = self._start = _in_language_of(
            starts[int(np.argmin(rates))], lines, task.script
        )
        self._start_error_rate = min(rates)
        self._try(pairings)
        guessed = [
            truth for truth, each in zip(task.truths, pairings, strict=True) if each.is_guess
        ]
        if guessed:
            task.say("Breaking the text into lines again, by a first reading")
            again = iter(_paired(task, guessed, [self._model]))
            self._try([next(again) if each.is_guess else each for each in pairings])
        if len(self._lines) >= _LINES_TO_JUDGE and self._is_hopeless():
            raise hopeless_transcriptions(self._lines[0].name)

    def finish(self) -> tuple[EncoderModel, TrainingReport]:
        task, lines, left_out = self._task, [], list(self._left_out)
        untyped = self._learn_untyped(task.untyped_lines(self._model)) if task.untyped_lines else []
        report_progress(0.7, "Calibrated")
        for line in self._lines:
            read = _greedy_reading(self._model, line.pixels)
            errors = Levenshtein.distance(read, line.labels.tolist())
            if errors > 3 + max(_MISFIT, self.error_rate + 0.25) * len(line.labels):
                left_out.append(LeftOut(line.name, "its ink does not read like its text"))
            else:
                lines.append(line)
        require_lines(len(lines), left_out)
        task.say("Fine-tuning on all the lines, and training the classifier")
        model = self._learned(self._model, lines, _SECOND, untyped)
        return model, TrainingReport(
            lines=len(lines),
            glyphs=sum(int((line.labels < len(model.units)).sum()) for line in lines),
            units=len(model.classifier.classes_),
            held_out_error_rate=self.error_rate,
            held_out=f"{len(self._held_out)} held-out lines, before they were learned too",
            left_out=left_out,
            reader="encoder",
        )

    def _try(self, pairings: list[Pairing[PairedBand]]) -> None:
        script, paired = self._task.script, [line for each in pairings for line in each.lines]
        self._left_out = [line for each in pairings for line in each.left_out]
        spelled = [script.to_units(line.text) for line in paired]
        self.knows_script = knows_script(self._start, "".join(map("".join, spelled)), script)
        units = all_units(self._start if self.knows_script else None, spelled)
        label_of = {unit: label for label, unit in enumerate((*units, SPACE))}
        self._lines = []
        for line, own in zip(paired, spelled, strict=True):
            pixels = line.pictures[for_training(self._start.encoder.size)]
            if self._start.encoder.frame_pixels * len(own) > pixels.shape[1]:
                self._left_out.append(LeftOut(line.name, "its text is much longer than its ink"))
            else:
                labels = np.array([label_of[unit] for unit in own], np.int64)
                self._lines.append(LabelledBand(line.name, pixels, labels))
        require_lines(len(self._lines), self._left_out)

        step = max(_HELD_OUT, len(self._lines) // _MOST_HELD_OUT)
        held_out = self._lines[min(step, len(self._lines)) // 2 :: step]
        learned = [line for line in self._lines if not any(line is each for each in held_out)]
        self._task.say(f"Fine-tuning the encoder on {len(learned)} lines")
        model = self._learned(self._for_units(units, learned), learned, _FIRST)
        self._model, self.error_rate = calibrated(model, held_out)
        self._learned_lines, self._held_out = learned, held_out

    def _is_hopeless(self) -> bool:
        """Tell whether the held-out lines read no better than chance would have them."""
        if self.error_rate > _HOPELESS or not self.knows_script:
            return self.error_rate > _HOPELESS
        # The search was tuned on these lines, and on a few it fits chance. The network was not.
        encoder, held_out = self._model.encoder, self._held_out
        lines = (Example(undistorted(each.pixels, encoder.size), each.labels) for each in held_out)
        return greedy_error_rate(encoder, lines) > _HOPELESS

    def _learn_untyped(self, bands: list[Grey]) -> list[LabelledBand]:
        """Learn untyped lines, unless the held-out ones then read worse. Return those used."""
        task, typed = self._task, self._learned_lines
        task.say(f"Learning from {len(bands)} untyped lines")
        if not (learned := self_trained(self._model, bands, typed, self._rng, task.device)):
            task.say("Too little of the untyped lines is read with confidence to learn from")
            return []
        model = replace(self._model, encoder=learned[0])
        model = with_classifier(model, typed, task.method, task.seed, task.executor)
        model, error_rate = calibrated(model, self._held_out)
        rates = f"CER {self.error_rate:.1%} before and {error_rate:.1%} after, on held-out lines"
        if error_rate > self.error_rate:
            task.say(f"Left the untyped lines out: {rates}")
            return []
        task.say(f"Learned from the untyped lines: {rates}")
        self._model, self.error_rate = model, error_rate
        return learned[1]

    def _for_units(self, units: tuple[str, ...], lines: list[LabelledBand]) -> EncoderModel:
        """Return the starting model with the book's units. It cannot read until it has learned."""
        start = self._start
        exemplars = FrameSamples(
            *(each[: None if self.knows_script else 0] for each in start.exemplars)
        )
        taken_for = _misreadings(start, units, lines) if self.knows_script else None
        encoder = with_units(start.encoder, start.units, units, taken_for)
        return replace(
            start,
            script=self._task.script,
            units=units,
            encoder=encoder,
            exemplars=exemplars,
            unit_biases=np.pad(start.unit_biases, (0, len(units)))[: len(units)],
            language_code=start.language_code if self.knows_script else "",
            line_map=start.line_map if self.knows_script else None,
        )

    def _learned(
        self,
        model: EncoderModel,
        lines: list[LabelledBand],
        schedule: FineTuningSchedule,
        read: Sequence[LabelledBand] = (),
    ) -> EncoderModel:
        """Fine-tune on typed lines, and on untyped ones as they were `read`."""
        task, schedule = self._task, self._suited(schedule, lines)
        encoder = fine_tune(
            model.encoder, model.units, with_typed(read, lines), schedule, self._rng, task.device
        )
        model = replace(model, encoder=encoder, language=self._language(lines, len(model.units)))
        is_near = self.knows_script and self._start_error_rate < _NEAR_START and not read
        is_first = model.classifier is self._start.classifier
        if is_near and is_first and keeps_classifier(model, lines, task.method):
            return model
        return with_classifier(model, lines, task.method, task.seed, task.executor)

    def _suited(
        self, schedule: FineTuningSchedule, lines: list[LabelledBand]
    ) -> FineTuningSchedule:
        """Fit the schedule to the starting model, and to how much of the book is new to it."""
        if not self.knows_script:
            return schedule._replace(rate=_NEW_SCRIPT_RATE * schedule.rate)
        if schedule.steps(lines, self._start.encoder.size) < _STEPS_TO_OVERFIT:
            return schedule
        if not self._start.is_for_print:
            return schedule._replace(has_gaps=True, reversion=_REVERSION, spliced=_SPLICED)
        novelty = self._start_error_rate / _USUAL_PRINT_ERRORS
        if novelty > 1:  # so long a run would learn its lines by heart
            schedule = schedule._replace(has_gaps=True, spliced=_SPLICED)
        return schedule.lengthened(min(max(novelty, _SHORTEST_RUN), _LONGEST_RUN))

    def _language(self, lines: list[LabelledBand], units: int) -> LanguageModel:
        earlier = self._start.language if self.knows_script else None
        return continue_language_model(earlier, [line.labels.tolist() for line in lines], units)


def _paired(
    task: TrainingTask, truths: list[Truth], readers: Sequence[EncoderModel]
) -> list[Pairing[PairedBand]]:
    """Cut bands for all the readers. The first helps to place plain text."""
    reader, sizes = readers[0], {for_training(each.encoder.size) for each in readers}
    # A model is large, so it goes only where it is needed, and once for several images.
    size = len(truths) // _PAIRING_TASKS + 1
    batches = (truths[first : first + size] for first in range(0, len(truths), size))
    tasks = (
        (batch, task.script, reader if any(truth.is_plain_page for truth in batch) else None, sizes)
        for batch in batches
    )
    return list(chain.from_iterable(run_all(_pair_all, tasks, task.executor)))


def _pair_all(
    truths: list[Truth], script: Script, reader: EncoderModel | None, sizes: set[BandSize]
) -> list[Pairing[PairedBand]]:
    return [pair_bands(truth, script, reader, sizes) for truth in truths]


def _in_language_of(model: EncoderModel, lines: list[PairedBand], script: Script) -> EncoderModel:
    label_of = {unit: label for label, unit in enumerate((*model.units, SPACE))}
    units = script.to_units(SPACE.join(line.text for line in lines))
    known = np.array([label_of[unit] for unit in units if unit in label_of], np.int64)
    return model.in_language(by_likelihood([known], model.languages)[0])


def _error_rate(model: EncoderModel, lines: list[PairedBand], script: Script) -> float:
    """Return the share of the units that the network gets wrong, in some of the lines."""
    names, some = (*model.units, SPACE), lines[:: len(lines) // _COMPARED_LINES + 1]
    pictures = (each.pictures[for_training(model.encoder.size)] for each in some)
    readings = ([names[label] for label in _greedy_reading(model, each)] for each in pictures)
    truths = [script.to_units(each.text) for each in some]
    return float(sum(map(Levenshtein.distance, readings, truths)) / max(sum(map(len, truths)), 1))


def _misreadings(
    model: EncoderModel, units: Sequence[str], lines: list[LabelledBand]
) -> dict[str, str]:
    """Return what the network usually reads for each new unit. Those follow its own in `units`."""
    known, space, pairs = len(model.units), len(units), Counter[tuple[int, int]]()
    with_new = [line for line in lines if ((line.labels >= known) & (line.labels < space)).any()]
    for line in with_new[:: len(with_new) // _COMPARED_LINES + 1]:
        read = [space if each == known else each for each in _greedy_reading(model, line.pixels)]
        for edit in Levenshtein.editops(typed := line.labels.tolist(), read):
            if edit.tag == "replace" and read[edit.dest_pos] < known <= typed[edit.src_pos] < space:
                pairs[typed[edit.src_pos], read[edit.dest_pos]] += 1
    usual = (pair for pair, count in reversed(pairs.most_common()) if count >= _FEWEST_MISREADINGS)
    return {units[typed]: units[read] for typed, read in usual}


def _greedy_reading(model: EncoderModel, band: Grey) -> list[int]:
    return greedy_reading(model.encoder, undistorted(band, model.encoder.size))

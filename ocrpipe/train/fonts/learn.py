"""Train a model from fonts and a text, with no scans."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from ocrpipe.errors import TruthError
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice.candidate_features import describe_candidates
from ocrpipe.recognize.lattice.graph import Weights
from ocrpipe.recognize.lattice.model import LatticeModel, Samples, ScoreScales
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.messages import Say
from ocrpipe.runtime.parallel import run_all
from ocrpipe.scripts import SPACE, Script
from ocrpipe.synthesis.fonts import Font, FontFile, Typeface
from ocrpipe.train.fonts.printed_lines import printed_lines
from ocrpipe.train.fonts.word_sampler import PageWords, WordSampler
from ocrpipe.train.lattice.align import spell
from ocrpipe.train.lattice.calibrate import HeldOutLine, character_error_rate
from ocrpipe.train.lattice.candidate_filter import with_candidate_filter
from ocrpipe.train.lattice.cross_check import measure_score_scales
from ocrpipe.train.lattice.descent import TrainingBudget
from ocrpipe.train.lattice.fit import Fitter, fit_spaces
from ocrpipe.train.lattice.label import typical_features
from ocrpipe.train.lattice.samples import AlignedLine, gap_samples, line_samples
from ocrpipe.train.lattice.starting_point import StartingPoint
from ocrpipe.train.ngram_mixture import continue_language_model
from ocrpipe.train.report import TrainingReport
from ocrpipe.train.start import all_units

PAGES = 160  # of eight lines: enough for one typeface
_PAGES_PER_TASK, _HELD_OUT_PAGES = 4, 16
_LINES_FOR_SPACES = 1500
_FILTER_COLUMNS = 2500  # for each page that the network learns from: more fonts need more
_FIRST_SHARE = 0.2  # of the pages: they train a first network, which finds the hard negatives
_BUDGET = TrainingBudget(most_copies=2, glyph_budget=sys.maxsize, epochs=3)
# A real book is less like the fonts than fresh renderings are, so the language model counts more.
_DOUBT, _WEIGHTS = 0.8, Weights(language=0.45, glyph_bonus=2.7)
_LEAST_COVERED = 0.5  # of the text's words, by each font


def train_from_fonts(
    fonts: Sequence[FontFile],
    text: Sequence[str],
    script: Script,
    *,
    start: LatticeModel | None = None,
    pages: int = PAGES,
    language: LanguageModel | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    say: Say = lambda message: None,
) -> tuple[LatticeModel, TrainingReport]:
    """Train a model on `pages` pages of `text` set in `fonts`, and return it with a report.

    `text` is a list of lines. A language model is fitted to it, unless `language` is given. With
    `start`, training continues from that model.
    """
    script = start.script if start else script
    word_sampler = WordSampler(text, script)
    units = all_units(start, word_sampler.spelled.values())
    generator = _PageGenerator(fonts, word_sampler, np.random.default_rng(seed), executor)
    label_of = {unit: label for label, unit in enumerate((*units, SPACE))}

    with threadpool_limits(1):  # with more threads, the model would depend on their number
        say(f"Setting {pages} pages in {len(fonts)} fonts")
        held_out_lines = generator.lines(script, label_of)
        if start:
            starting_point = StartingPoint.of(start, units)
        else:
            starting_point = StartingPoint.blank(
                script, units, typical_features(held_out_lines, seed), seed
            )
            first = generator.run(starting_point, round(_FIRST_SHARE * pages), hard_negatives=False)
            starting_point = replace(
                starting_point, network=Fitter(starting_point, seed).network(first.samples, _BUDGET)
            )
        printed = generator.run(starting_point, pages, hard_negatives=True)

        say("Training the classifier")
        fitter = Fitter(starting_point, seed)
        network = fitter.network(printed.samples, _BUDGET)
        if language is None:
            spelled = [[label_of[unit] for unit in script.to_units(line)] for line in text]
            language = continue_language_model(starting_point.language, spelled, len(units))
        classifier = fitter.classifier(network, printed.samples, executor)
        spaces = fit_spaces(printed.gaps)
        model = fitter.model(printed.samples, network, classifier, spaces, language)
        score_scales = ScoreScales(_DOUBT * measure_score_scales(model, held_out_lines).classifier)
        model = replace(model, score_scales=score_scales, weights=_WEIGHTS)
        error_rate = _error_rate(model, held_out_lines)
        fresh = generator.lines(script, label_of, max(_HELD_OUT_PAGES, pages // 3))
        pixels = [each.line.candidates.pixels for each in fresh]
        model = with_candidate_filter(model, pixels, seed, executor, pages * _FILTER_COLUMNS)
    return model, TrainingReport(
        lines=printed.lines,
        glyphs=printed.glyphs,
        units=len(classifier.classes_),
        held_out_error_rate=error_rate,
        held_out="freshly rendered lines",
        left_out=[],
    )


@dataclass(frozen=True)
class _Printed:
    """The training samples from some typeset pages, with the counts of their lines and glyphs."""

    samples: Samples
    gaps: list[tuple[Floats, Ints]]
    lines: int
    glyphs: int


@dataclass(frozen=True)
class _PageGenerator:
    """Typesets new random pages, using each font in turn."""

    fonts: Sequence[FontFile]
    word_sampler: WordSampler
    rng: np.random.Generator
    executor: Executor | None

    def lines(
        self, script: Script, label_of: dict[str, int], pages: int = _HELD_OUT_PAGES
    ) -> list[AlignedLine]:
        """Typeset `pages` pages in this process, and return their aligned lines."""
        fonts = self.rng.permutation(len(self.fonts))
        lines = [
            line
            for index in islice(cycle(fonts), pages)
            for line in printed_lines(
                self.word_sampler.page(self.rng),
                Typeface([self.fonts[index]]),
                script,
                label_of,
                self.rng,
            )
        ]
        if not lines:
            raise TruthError(
                f"{self.fonts[0].name}: the text cannot be found again in pages set in this font. "
                "Check that it is a text font for this script, and that --text has spaces."
            )
        return lines

    def run(self, starting_point: StartingPoint, pages: int, hard_negatives: bool) -> _Printed:
        """Typeset about `pages` pages on the executor, and return their training samples.

        With `hard_negatives`, wrong candidates that the network takes for glyphs are preferred.
        """
        lean = replace(
            starting_point, exemplars=Samples.none(starting_point.projection), language=None
        )
        samples, gaps, lines, glyphs = [], list[tuple[Floats, Ints]](), 0, 0
        tasks = ((*task, lean, hard_negatives) for task in self._tasks(pages))
        for part in run_all(_print_pages, tasks, self.executor):
            samples.append(part.samples)
            gaps += part.gaps[: max(0, _LINES_FOR_SPACES - len(gaps))]
            lines, glyphs = lines + part.lines, glyphs + part.glyphs
        return _Printed(Samples.joined(samples), gaps, lines, glyphs)

    def _tasks(self, pages: int) -> Iterator[tuple[FontFile, list[PageWords], int]]:
        for font in islice(cycle(self.fonts), max(len(self.fonts), pages // _PAGES_PER_TASK)):
            words = [self.word_sampler.page(self.rng) for _ in range(_PAGES_PER_TASK)]
            yield font, words, int(self.rng.integers(2**32))


def _print_pages(
    file: FontFile,
    pages: list[PageWords],
    seed: int,
    starting_point: StartingPoint,
    hard_negatives: bool,
) -> _Printed:
    font, rng = Typeface([file]), np.random.default_rng(seed)
    label_of = {unit: label for label, unit in enumerate(starting_point.units)}
    lines = [
        a for page in pages for a in printed_lines(page, font, starting_point.script, label_of, rng)
    ]
    if hard_negatives:
        inputs = (
            starting_point.projection(describe_candidates(each.line.candidates)) for each in lines
        )
        odds = (starting_point.network.run(each)[:, 0] for each in inputs)
        lines = [
            replace(line, hard_negative_odds=expit(each))
            for line, each in zip(lines, odds, strict=True)
        ]
    gaps = [gap_samples(line) for line in lines[::4]]
    glyphs = sum(len(line.path) for line in lines)
    samples = line_samples(
        lines, starting_point.projection, starting_point.script.widest, _BUDGET.most_copies, seed
    )
    return _Printed(samples, gaps, len(lines), glyphs)


def check_coverage(fonts: Sequence[FontFile], words: list[str]) -> None:
    """Raise `TruthError` if one of the fonts lacks letters of most of the `words`."""
    some = words[:: len(words) // 200 + 1]
    for file in fonts:
        font = Font(file)
        lacking = [word for word in some if not all(each.glyph for each in font.shape(word))]
        if len(lacking) > (1 - _LEAST_COVERED) * len(some):
            raise TruthError(
                f"{file.name}: the font lacks letters of most words of the text, such as "
                f"{lacking[0]!r}. Give --font a font of the text's script."
            )


def _error_rate(model: LatticeModel, lines: list[AlignedLine]) -> float:
    space, seen = len(model.units), model.examine([each.line.candidates for each in lines])
    truths = (spell(each.line.labels, each.line.after_space, space) for each in lines)
    held_out = [
        HeldOutLine(model.lattice(evidence), model.language, truth, space)
        for evidence, truth in zip(seen, truths, strict=True)
    ]
    return character_error_rate(held_out, model)

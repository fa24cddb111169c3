"""Find which way up a page is and which model suits it, by reading a few of its lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.lines import LineInk, find_lines
from ocrpipe.page import Layout
from ocrpipe.recognize.language import scores_in_context
from ocrpipe.recognize.lattice.model import Evidence, Model
from ocrpipe.recognize.lattice.search import Path, best_path
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.deadline import check_deadline
from ocrpipe.runtime.stopwatch import timed
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import LineImage, normalize_lines

_LINES_PER_BATCH = 24  # large enough for fast matrix products, small enough for any page
_PROBED_LINES = 4
_GOOD_PROMISE = 0.55  # nothing else is tried. Upside down, Latin print reaches 0.45
_POOR_PROMISE = 0.4  # the page is also tried on its sides, and not only upside down
_CLEARLY_BETTER = 0.1


@dataclass(frozen=True)
class Decoded:
    image: LineImage
    seen: Evidence
    path: Path

    @cached_property
    def fit(self) -> float:
        """How much of the line's ink was read, weighted by how well it matches."""
        found, taken = self.seen.candidates, self.path.candidates
        mass = np.concatenate([[0], found.atoms.mass.cumsum()])
        read = mass[found.stop[taken]] - mass[found.start[taken]]
        return float((read * np.exp(self.path.scores)).sum() / max(mass[-1], 1))


class Attempt:
    """A page's lines, turned one way and cut for one model. Each is decoded at most once."""

    def __init__(self, lines: list[LineInk], model: Model) -> None:
        check_deadline()
        self.pixel_aspect = 1.0
        self.model, self.images = model, normalize_lines(lines, model.script.spread)
        self._decoded: dict[int, Decoded] = {}

    @cached_property
    def promise(self) -> float:
        """How well a few of the longer lines match the model's glyphs, and its language.

        Glyphs alone mislead: upside down n is u, and a letter on its side passes for = or w.
        """
        longer = np.argsort([image.length for image in self.images])[len(self.images) // 2 :]
        chosen = longer[:: -(len(longer) // _PROBED_LINES or 1)][:_PROBED_LINES]
        lines = self._decode(chosen.tolist())
        return mean_fit(lines) * fluency(lines, self.model)

    def lines(self) -> list[Decoded]:
        return self._decode(range(len(self.images)))

    def _decode(self, wanted: Sequence[int]) -> list[Decoded]:
        model, new = self.model, [index for index in wanted if index not in self._decoded]
        for first in range(0, len(new), _LINES_PER_BATCH):
            check_deadline()
            batch = new[first : first + _LINES_PER_BATCH]
            cut = [find_candidates(self.images[i].pixels, model.script.widest) for i in batch]
            for index, seen in zip(batch, model.examine(cut, filtered=True), strict=True):
                path = best_path(
                    model.lattice(seen), model.language, model.weights, model.equivalences
                )
                self._decoded[index] = Decoded(self.images[index], seen, path)
        return [self._decoded[index] for index in wanted]


def lines_of(grey: Grey, layout: Layout, turns: int = 0, aspect: float = 1) -> list[LineInk]:
    """The one way in which lines are found, for training and reading alike."""
    check_deadline()
    with timed("binarize"):
        sheet = prepare_sheet(grey, deskew=layout == "page", turns=turns, aspect=aspect)
    with timed("find lines"):
        return find_lines(sheet, layout)


def best_attempt(
    grey: Grey, models: Iterable[Model], layout: Layout, claimed_aspect: float = 1
) -> Attempt:
    """`models` is gone through once for each turn, and only as far as needed.

    A file's claim that its pixels are not square is believed only if it reads better so.
    """
    square = _best_turn(grey, models, layout, 1)
    if claimed_aspect == 1:
        return square
    stretched = _best_turn(grey, models, layout, claimed_aspect)
    stretched.pixel_aspect = claimed_aspect
    return max(square, stretched, key=lambda attempt: attempt.promise)


def _best_turn(grey: Grey, models: Iterable[Model], layout: Layout, aspect: float) -> Attempt:
    upright = _best_model(lines := lines_of(grey, layout, 0, aspect), models)
    if layout == "line" or not upright.images or upright.promise >= _GOOD_PROMISE:
        return upright
    best = upright
    for turns in (2, 1, 3):
        to_beat = max(best.promise, upright.promise + _CLEARLY_BETTER)
        # The lines at hand show whether half a turn more is worth finding them again.
        flipped = [] if turns == 1 else [line.upside_down() for line in lines]
        if turns == 1 or _best_model(flipped, models).promise > to_beat - _CLEARLY_BETTER:
            found = lines_of(grey, layout, turns, aspect)
            lines = found if turns == 1 else lines
            if (turned := _best_model(found, models)).promise > to_beat:
                best = turned
        if best.promise >= (_POOR_PROMISE if best is upright else _GOOD_PROMISE):
            break
    return best


def mean_fit(lines: list[Decoded]) -> float:
    lengths = [line.image.length for line in lines]
    return float(np.average([line.fit for line in lines], weights=lengths)) if lines else 0.0


def fluency(lines: list[Decoded], model: Model) -> float:
    """The share of glyphs that the language model finds likelier than a unit drawn at random."""
    paths = (line.path for line in lines)
    scores = [scores_in_context(model.language, p.labels, p.after_space) for p in paths]
    is_likely = np.concatenate([[], *scores]) > -np.log(len(model.units) + 2)
    return float(is_likely.mean()) if len(is_likely) else 0.0


def _best_model(lines: list[LineInk], models: Iterable[Model]) -> Attempt:
    attempts = []
    for model in models:
        attempts.append(Attempt(lines, model))
        if not lines or attempts[-1].promise >= _GOOD_PROMISE:
            break
    return max(attempts, key=lambda attempt: attempt.promise)

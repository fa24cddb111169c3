"""Read a page: the stages from pixels to the result model, in order."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ocrpipe.arrays import Floats, Grey
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.page import Layout, Line, Page, Region
from ocrpipe.recognize.assemble import assemble_line, explained_share, is_text
from ocrpipe.recognize.lattice import Lattice, Path, best_path
from ocrpipe.recognize.model import Evidence, Model
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.lines import find_lines
from ocrpipe.segment.normalize import LineImage, normalize_lines

_LINES_PER_BATCH = 16  # large enough for fast matrix products, small enough for any page
# A page that reads badly may lie on its side or its head. A few lines of each turn show that.
# Upside down, Latin letters still half fit, since n is u and d is p.
_GOOD_FIT, _POOR_FIT = 0.75, 0.45
_CLEARLY_BETTER, _PROBED_LINES = 0.12, 5


@dataclass(frozen=True)
class Reading:
    page: Page
    features: Floats  # one row for each of `page.glyphs`


class _Decoded(NamedTuple):
    image: LineImage
    seen: Evidence
    path: Path


def cut_lines(grey: Grey, spread: float, layout: Layout, turns: int = 0) -> list[LineImage]:
    """The one way in which lines are cut, for training and reading alike."""
    sheet = prepare_sheet(grey, deskew=layout == "page", turns=turns)
    return normalize_lines(find_lines(sheet, layout), spread)


def read_pixels(grey: Grey, model: Model, layout: Layout = "page") -> Reading:
    images = cut_lines(grey, model.spread, layout)
    reading, fit = _read_lines(images, model, grey.shape, keep_all=layout == "line")
    if layout == "page" and images and fit < _GOOD_FIT:
        doubted = (1, 2, 3) if fit < _POOR_FIT else (2,)
        turned = (cut_lines(grey, model.spread, layout, turns) for turns in doubted)
        best_fit, best = max(((_probe(each, model), each) for each in turned), key=itemgetter(0))
        if best_fit > _probe(images, model) + _CLEARLY_BETTER:
            reading, _ = _read_lines(best, model, grey.shape, keep_all=False)
    return reading


def _read_lines(
    images: list[LineImage], model: Model, shape: tuple[int, ...], keep_all: bool
) -> tuple[Reading, float]:
    """Also returns how well the model fits the lines, from 0 to 1."""
    regions: dict[int, list[Line]] = defaultdict(list)
    features = [np.empty((0, model.classifier.n_features_in_), np.float32)]
    shares = []
    for image, seen, path in _decode(images, model):
        shares.append(explained_share(path, seen.candidates))
        if len(path.labels) and (keep_all or is_text(path, shares[-1], model)):
            regions[image.region].append(assemble_line(path, seen.candidates, image, model, shape))
            features.append(seen.features[path.candidates])
    page = Page(shape[1], shape[0], tuple(Region(tuple(lines)) for lines in regions.values()))
    fit = np.average(shares, weights=[_length(image) for image in images]) if images else 0
    return Reading(page, np.concatenate(features)), float(fit)


def _probe(images: list[LineImage], model: Model) -> float:
    """How well the model fits a few of the longest lines."""
    longest = sorted(images, key=_length)[-_PROBED_LINES:]
    shares = [explained_share(path, seen.candidates) for _, seen, path in _decode(longest, model)]
    return float(np.average(shares, weights=list(map(_length, longest)))) if longest else 0.0


def _length(image: LineImage) -> int:
    return int(image.pixels.shape[1])


def _decode(images: list[LineImage], model: Model) -> Iterator[_Decoded]:
    for start in range(0, len(images), _LINES_PER_BATCH):
        batch = images[start : start + _LINES_PER_BATCH]
        candidates = [find_candidates(image.pixels, model.widest) for image in batch]
        for image, seen in zip(batch, model.examine(candidates), strict=True):
            lattice = Lattice.of(seen.candidates, model.scores(seen), seen.space_odds)
            yield _Decoded(image, seen, best_path(lattice, model.language, model.weights))

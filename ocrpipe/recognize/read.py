"""Read a page: the stages from pixels to the result model, in order."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ocrpipe.arrays import Floats, Grey
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.page import Layout, Line, Page, Region
from ocrpipe.recognize.assemble import assemble_line, is_text
from ocrpipe.recognize.lattice import Lattice, best_path
from ocrpipe.recognize.model import Model
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.lines import find_lines
from ocrpipe.segment.normalize import LineImage, normalize_lines

_LINES_PER_BATCH = 16  # large enough for fast matrix products, small enough for any page


@dataclass(frozen=True)
class Reading:
    page: Page
    features: Floats  # one row for each of `page.glyphs`


def cut_lines(grey: Grey, spread: float, layout: Layout) -> list[LineImage]:
    """The one way in which lines are cut, for training and reading alike."""
    sheet = prepare_sheet(grey, deskew=layout == "page")
    return normalize_lines(find_lines(sheet, layout), spread)


def read_pixels(grey: Grey, model: Model, layout: Layout = "page") -> Reading:
    images = cut_lines(grey, model.spread, layout)
    read = list(_read_lines(images, model, grey.shape, keep_all=layout == "line"))
    lines = tuple(line for line, _ in read)
    page = Page(grey.shape[1], grey.shape[0], (Region(lines),) if lines else ())
    no_features = np.empty((0, model.classifier.n_features_in_), np.float32)
    return Reading(page, np.concatenate([no_features, *(features for _, features in read)]))


def _read_lines(
    images: list[LineImage], model: Model, shape: tuple[int, ...], keep_all: bool
) -> Iterator[tuple[Line, Floats]]:
    for start in range(0, len(images), _LINES_PER_BATCH):
        batch = images[start : start + _LINES_PER_BATCH]
        candidates = [find_candidates(image.pixels, model.widest) for image in batch]
        for image, seen in zip(batch, model.examine(candidates), strict=True):
            lattice = Lattice.of(seen.candidates, model.scores(seen), seen.space_odds)
            path = best_path(lattice, model.language, model.weights)
            if len(path.labels) and (keep_all or is_text(path, seen.candidates, model)):
                line = assemble_line(path, seen.candidates, image, model, shape)
                yield line, seen.features[path.candidates]

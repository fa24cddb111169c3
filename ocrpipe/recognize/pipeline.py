"""Read a page: the stages from pixels to the result model, in order."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ocrpipe.imaging.decode import Scan
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Layout, Page, Region
from ocrpipe.recognize.assemble import assemble_line, page_fit, text_lines, trace_of
from ocrpipe.recognize.lattice.model import Model
from ocrpipe.recognize.orientation import best_attempt
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.deadline import time_limited
from ocrpipe.runtime.stopwatch import timed


@dataclass(frozen=True)
class PageReading:
    page: Page
    features: Floats  # one row for each of `page.glyphs`
    model: Model
    pixel_aspect: float
    traces: list[LineTrace]  # also of the lines that were dropped


def read_scan(scan: Scan, page: int, models: Iterable[Model], layout: Layout) -> PageReading:
    with time_limited(scan.where(page), scan.limits):
        with timed("decode"):
            aspect, grey = scan.pixel_aspect(page), scan.grey(page)
        with timed("recognize"):
            return read_pixels(grey, models, layout, aspect)


def read_pixels(
    grey: Grey, models: Iterable[Model], layout: Layout = "page", claimed_aspect: float = 1
) -> PageReading:
    """With whichever of the models fits best."""
    attempt = best_attempt(grey, models, layout, claimed_aspect)
    model, decoded = attempt.model, attempt.lines()
    lines = text_lines(decoded, model, layout)
    regions = tuple(
        Region(tuple(assemble_line(line, model, grey.shape) for line in own))
        for _, own in groupby(lines, lambda line: line.image.region)
    )
    nothing = np.empty((0, model.classifier.n_features_in_), np.float32)
    features = [line.seen.features[line.path.candidates] for line in lines]
    page = Page(grey.shape[1], grey.shape[0], regions, page_fit(decoded, model))
    index_of = {id(line): index for index, line in enumerate(lines)}
    traces = [trace_of(line.image, index_of.get(id(line))) for line in decoded]
    return PageReading(
        page, np.concatenate([nothing, *features]), model, attempt.pixel_aspect, traces
    )

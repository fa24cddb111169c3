"""Teach a model the layout of a book, from pages on which every line has been drawn."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ocrpipe.errors import ScanError
from ocrpipe.groundtruth.given_lines import DrawnPage
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.imaging.sheet import TEXT_HEIGHT, Sheet, prepare_sheet
from ocrpipe.layout.line_map import LineMap
from ocrpipe.layout.mapped_lines import MappedLineFinder
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.networks.optimization import Optimization, falling_rates
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.recognize.protocols import LayoutFinder
from ocrpipe.runtime.arrays import Floats
from ocrpipe.train.layout.crops import Crop, random_crop
from ocrpipe.train.task import TrainingTask

_MOST_PAGES, _JUDGED_PAGES = 10, 4
_STEPS, _BATCH, _RATE, _WARM_UP = 110, 4, 1.2e-3, 10
_DISTORTION = 0.6
_WELL_FOUND = 0.975  # F-measure of a line map that would learn only the drawn pages' accidents
_PROFILE_SUFFICES = 0.95  # recall. The profile is far quicker, and its reader drops what is dirt
_FULLY_DRAWN = 0.6  # of the length of the lines that are found: a page with less is half done
_SAME_LINE, _SHARED = 0.6 * TEXT_HEIGHT, 0.7


class _DrawnSheet(NamedTuple):
    sheet: Sheet
    baselines: list[Floats]  # each (points, 2), on the sheet


def with_learned_layout(model: Model, task: TrainingTask) -> Model:
    """Return the model with a fine-tuned line map, if that finds the book's lines better."""
    truths = task.layouts[:: len(task.layouts) // (_MOST_PAGES + 1) + 1]
    with ThreadPoolExecutor(min(2, os.cpu_count() or 1)) as threads:
        pages = list(filter(None, threads.map(_drawn_sheet, truths)))

        def measured(finder: LayoutFinder, some: Sequence[_DrawnSheet]) -> Floats:
            return np.reshape(list(threads.map(lambda page: _lengths(page, finder), some)), (-1, 3))

        lengths = measured(model.layout_finder, pages)
        whole = np.flatnonzero(lengths[:, 1] > _FULLY_DRAWN * lengths[:, 2])
        if not len(whole):
            return model
        matched, drawn, _ = lengths[whole].sum(axis=0)
        if model.line_map and _f_measure(lengths[whole]) >= _WELL_FOUND:
            return model
        if not model.line_map and matched >= _PROFILE_SUFFICES * drawn:
            return model
        task.say(f"Learning the layout from {len(whole)} pages")
        start = model.line_map or bundled_model("handwriting").line_map
        assert start
        line_map = _fine_tuned(start, [pages[index] for index in whole], task)
        judged = whole[:: len(whole) // (_JUDGED_PAGES + 1) + 1]
        after = _f_measure(measured(MappedLineFinder(line_map), [pages[i] for i in judged]))
    before = _f_measure(lengths[judged])
    outcome = "Learned the layout" if after > before else "Kept the layout as it was"
    task.say(f"{outcome}: line F-measure {before:.1%} before and {after:.1%} after, on those pages")
    return replace(model, line_map=line_map) if after > before else model


def _drawn_sheet(truth: Truth) -> _DrawnSheet | None:
    try:
        grey = truth.scan().grey(truth.page)
    except ScanError:  # its text has been reported as left out
        return None
    lines = DrawnPage(truth.drawn).on_scan(grey.shape)
    turns = int(np.bincount([line.turns for line in lines]).argmax())
    sheet = prepare_sheet(grey, turns=turns)
    page = PageLayout(sheet.darkness, sheet.to_scan, [])
    courses = [line.course(page) for line in lines if line.turns == turns]
    return _DrawnSheet(sheet, [course.baseline() for course in courses])


def _fine_tuned(start: LineMap, pages: list[_DrawnSheet], task: TrainingTask) -> LineMap:
    from ocrpipe.networks.export import restored  # these import PyTorch
    from ocrpipe.networks.line_map import LineMapModule
    from ocrpipe.networks.training import train

    rng, module = np.random.default_rng(task.seed), restored(LineMapModule, start.network)

    def batches() -> Iterator[list[Crop]]:
        while True:
            chosen = [pages[index] for index in rng.integers(len(pages), size=_BATCH)]
            yield [random_crop(p.sheet.darkness, p.baselines, 1, rng, _DISTORTION) for p in chosen]

    rates = falling_rates(_RATE, _STEPS, _WARM_UP)
    train(module, LineMapModule.loss, batches(), rates, Optimization(device=task.device))
    return LineMap(module.network())


def _lengths(page: _DrawnSheet, finder: LayoutFinder) -> tuple[float, float, float]:
    """Return the length of the drawn lines that are found, of all drawn ones, and of all found."""
    layout = finder(page.sheet, "page")
    found = [line.course for line in layout.lines if not line.inset]
    left, right = np.reshape([course.x[[0, -1]] for course in found], (-1, 2)).T
    matched = drawn = 0.0
    for x, y in map(Course.over_baseline, page.baselines):
        shared = np.minimum(right, x[-1]) - np.maximum(left, x[0])
        beside = np.flatnonzero(shared > _SHARED * np.maximum(right - left, np.ptp(x)))
        offsets = (np.abs(np.interp(x, *found[index]) - y).mean() for index in beside)
        matched += np.ptp(x) * (min(offsets, default=np.inf) < _SAME_LINE)
        drawn += np.ptp(x)
    return matched, drawn, float((right - left).sum())


def _f_measure(lengths: Floats) -> float:
    matched, drawn, found = lengths.sum(axis=0)
    return float(min(2 * matched / (drawn + found), 1))

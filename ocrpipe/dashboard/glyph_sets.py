"""The glyphs of some pages, with their stored features: by class, by shape, and pair by pair."""

import base64
import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import DISCARDED, Corrections
from ocrpipe.archive.folder import Archive, modified
from ocrpipe.archive.record import Record
from ocrpipe.dashboard.pictures import ScanCache, encoded
from ocrpipe.errors import ArchiveError, ScanError
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box
from ocrpipe.runtime.arrays import Floats

PAGES_A_SET = 12
_UNSURE = 0.5  # a glyph's confidence, below which its reading is no label
_GLYPHS_A_CLUSTER, _MOST_CLUSTERS = 15, 80
_TILE = 56  # pixels for the height of a line


class StoredGlyph(NamedTuple):
    """One glyph of a stored page, with its place, its label and its features."""

    entry: FileEntry
    page: int
    box: Box
    trace: LineTrace
    label: str | None  # None if it is unlabelled
    is_confirmed: bool
    features: Floats


@dataclass(frozen=True)
class StoredGlyphSet:
    """The glyphs of a few pages that one model read."""

    model_sha256: str
    members: list[StoredGlyph]

    @cached_property
    def classes(self) -> dict[str, list[StoredGlyph]]:
        """Group the glyphs by label, the commonest class first and in each the outliers first."""
        found = defaultdict(list)
        for each in self.members:
            if each.label is not None:
                found[each.label].append(each)
        by_size = sorted(found.items(), key=lambda item: (item[0] == DISCARDED, -len(item[1])))
        return {label: _by_distance(own)[::-1] for label, own in by_size}

    @cached_property
    def clusters(self) -> list[list[StoredGlyph]]:
        """Cluster the unlabelled glyphs, the largest cluster and the most typical glyph first."""
        from sklearn.cluster import KMeans  # slow to import

        if not (unlabelled := [each for each in self.members if each.label is None]):
            return []
        features = np.stack([each.features for each in unlabelled])
        count = min(_MOST_CLUSTERS, len(np.unique(features, axis=0)) // _GLYPHS_A_CLUSTER + 1)
        found = defaultdict(list)
        numbers = KMeans(count, random_state=0).fit_predict(features)
        for each, number in zip(unlabelled, numbers, strict=True):
            found[number].append(each)
        return sorted(map(_by_distance, found.values()), key=len, reverse=True)


class StoredGlyphSets:
    """Loads and caches sets of glyphs. Each has one model's pages, so its features compare."""

    def __init__(self, archive: Archive, pictures: ScanCache) -> None:
        self._archive, self._pictures, self._lock = archive, pictures, threading.Lock()
        self._set = lru_cache(2)(self._gather)
        self._page = lru_cache(2 * PAGES_A_SET)(self._load_glyphs)
        self._reduced = lru_cache(2 * PAGES_A_SET)(self._reduce)

    def open(self, catalog: Catalog, number: int) -> StoredGlyphSet:
        """Return a set, counted from 1. It is cached until one of its pages changes."""
        sets = list_sets(catalog)
        model, skip = sets[number - 1] if number <= len(sets) else ("", 0)
        rows = catalog.execute(
            "SELECT name, page FROM pages WHERE model_sha256 = ? ORDER BY name, page"
            " LIMIT ? OFFSET ?",
            [model, PAGES_A_SET, skip],
        ).fetchall()
        pages = tuple(
            (entry, page, modified(self._archive.corrections_path(name, page)))
            for name, page in rows
            if (entry := catalog.file(name))
        )
        with self._lock:
            return self._set(model, pages)

    def image(self, glyph: StoredGlyph) -> str:
        """Return a glyph at its line's whole height as a data URL, or "" if its scan is gone."""
        with self._lock:
            reduced = self._reduced(glyph.entry, glyph.page)
        if not reduced:
            return ""
        (image, zoom), trace = reduced, glyph.trace
        start, stop = trace.span(glyph.box)
        corners = trace.at(
            np.array([start - 1 / zoom, stop + 1 / zoom]), np.array([[-0.45], [0.45]])
        )
        low, high = corners.min(axis=(0, 1)) * zoom, corners.max(axis=(0, 1)) * zoom + 1
        tile = image.crop((*low, *high)).rotate(90 * trace.turns, expand=True)
        tile = tile.resize((max(1, tile.width * _TILE // tile.height), _TILE))
        return "data:image/jpeg;base64," + base64.b64encode(encoded(tile, "JPEG")).decode()

    def _gather(
        self, model: str, pages: tuple[tuple[FileEntry, int, float | None], ...]
    ) -> StoredGlyphSet:
        return StoredGlyphSet(model, [each for page in pages for each in self._page(*page, model)])

    def _load_glyphs(self, entry: FileEntry, page: int, *state: object) -> list[StoredGlyph]:
        """Load a page's glyphs. `state` only tells the cache when the page has changed."""
        try:
            record = Record(self._archive.record_path(entry.name, page))
            corrected_page = CorrectedPage.of(
                record, Corrections.read(self._archive, entry.name, page)
            )
        except ArchiveError:  # the page's own view says what is wrong
            return []
        traces = {trace.line: trace for trace in record.traces()}
        glyphs = [
            (g, traces[n]) for n, line in enumerate(corrected_page.read.lines) for g in line.glyphs
        ]
        found = []
        for (glyph, trace), features in zip(glyphs, record.features(), strict=True):
            is_sure = glyph.confidence >= _UNSURE and not corrected_page.read.needs_training
            label = corrected_page.labels.get(glyph.box, glyph.text if is_sure else None)
            is_confirmed = glyph.box in corrected_page.labels
            found.append(StoredGlyph(entry, page, glyph.box, trace, label, is_confirmed, features))
        return found

    def _reduce(self, entry: FileEntry, page: int) -> tuple[Image.Image, float] | None:
        try:
            picture = self._pictures.of(entry, page)
            heights = [
                each.height for each in Record(self._archive.record_path(entry.name, page)).traces()
            ]
        except (ScanError, ArchiveError):
            return None
        factor = max(1, int(np.median(heights) * picture.zoom / _TILE))
        return picture.image.convert("L").reduce(factor), picture.zoom / factor


def list_sets(catalog: Catalog) -> list[tuple[str, int]]:
    """List each set's model, and how many of that model's pages come before the set."""
    query = "SELECT model_sha256, count(*) AS pages FROM pages GROUP BY 1 ORDER BY pages DESC, 1"
    counts = catalog.execute(query).fetchall()
    return [(model, skip) for model, pages in counts for skip in range(0, pages, PAGES_A_SET)]


def _by_distance(glyphs: list[StoredGlyph]) -> list[StoredGlyph]:
    features = np.stack([each.features for each in glyphs])
    distances = np.linalg.norm(features - np.median(features, axis=0), axis=1)
    return [glyphs[index] for index in distances.argsort(kind="stable")]

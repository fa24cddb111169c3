"""Scans as a browser needs them: reduced, cut into lines, and binarized."""

import io
import threading
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from PIL import Image

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.corrected_page import Row
from ocrpipe.archive.folder import Archive, modified
from ocrpipe.archive.pages import match_page, open_scan
from ocrpipe.archive.record import Record
from ocrpipe.imaging.colour import to_grey
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.io.limits import InputSettings

_LONGEST_SIDE = 4096
_THUMBNAIL = 320
_STRIP_ROWS, _WIDEST_STRIP = 144, 10_000
# In heights of a trace, above and below its spine: the least, without a reading, and the most.
_NEAREST, _UNREAD, _FURTHEST = 0.65, 0.9, 1.4
_PAPER = 0.12  # beyond the tallest glyph
_MARKER = np.array([1, 0.88, 0.35])


@dataclass(frozen=True)
class DecodedScan:
    """A page's image, reduced if it is very large."""

    image: Image.Image
    zoom: float  # its pixels for one of the scan's

    def strip(
        self,
        row: Row,
        between: tuple[float, float] | None = None,
        marked: tuple[float, float] | None = None,
    ) -> Image.Image:
        """Cut out a line, straight and upright. Positions run along it, in the scan's pixels."""
        trace, boxes = row.trace, [glyph.box for glyph in row.read.glyphs] if row.read else []
        reach = np.abs(trace.reach(boxes)) + _PAPER if boxes else np.full(2, _UNREAD)
        above, below = reach.clip(_NEAREST, _FURTHEST)
        start, stop = between or (0, trace.length)
        step = (above + below) * trace.height / _STRIP_ROWS
        along = np.arange(start - trace.height / 3, stop + trace.height / 3, step)[:_WIDEST_STRIP]
        down = np.linspace(-above, below, _STRIP_ROWS)[:, None]
        points = (trace.at(along, down) * self.zoom).astype(np.float32)
        low, high = np.floor(points.min(axis=(0, 1))) - 2, np.ceil(points.max(axis=(0, 1))) + 2
        low, high = low.clip(0, np.subtract(self.image.size, 1)), high.clip(1, self.image.size)
        near = np.asarray(self.image.crop((*low, *np.maximum(high, low + 1))).convert("RGB"))
        x, y = np.moveaxis(points - low - 0.5, -1, 0).astype(np.float32)
        pixels = np.array(cv2.remap(near, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE))
        if marked:
            is_marked = (along >= marked[0] - 3 * step) & (along <= marked[1] + 3 * step)
            pixels[:, is_marked] = pixels[:, is_marked] * _MARKER
            pixels[-4:, is_marked] = 200, 110, 0  # which shows on a negative too
        return Image.fromarray(pixels)

    def binarized(self) -> Image.Image:
        """Return the page's ink as reading sees it."""
        sheet = prepare_sheet(to_grey(self.image))
        ink = cv2.warpAffine(sheet.ink.astype(np.uint8) * 255, sheet.to_scan, self.image.size)
        return Image.fromarray(np.asarray(ink) < 128)


class ScanCache:
    """Keeps recent pages decoded. Its keys hold the files' checksums, so nothing goes stale."""

    def __init__(self, archive: Archive, input_settings: InputSettings) -> None:
        self._archive, self._input_settings, self._lock = archive, input_settings, threading.Lock()
        self._scan = lru_cache(2)(self._open)
        self._picture = lru_cache(10)(self._decode)
        self.thumbnail = lru_cache(2000)(self._thumbnail)

    def of(self, entry: FileEntry, page: int) -> DecodedScan:
        stamp = modified(self._archive.record_path(entry.name, page))
        with self._lock:  # a page's lines are asked for together, and should share one decoding
            return self._picture(entry, page, stamp)

    def _open(self, entry: FileEntry) -> Scan:
        return open_scan(entry, self._input_settings)

    def _decode(self, entry: FileEntry, page: int, stamp: float | None = None) -> DecodedScan:
        """Decode a page. `stamp` only tells the cache when its record has changed."""
        scan, record = self._scan(entry), Record(self._archive.record_path(entry.name, page))
        match_page(scan, record.provenance, record.page())
        image = scan.picture(page)
        if (zoom := _LONGEST_SIDE / max(image.size)) >= 1:
            return DecodedScan(image, 1)
        size = (max(1, round(image.width * zoom)), max(1, round(image.height * zoom)))
        return DecodedScan(image.resize(size, Image.Resampling.BOX), zoom)

    def _thumbnail(self, entry: FileEntry, page: int) -> bytes:
        with self._lock:
            small = self._decode(entry, page).image.copy()
        small.thumbnail((_THUMBNAIL, _THUMBNAIL))
        return encoded(small, "JPEG")


def encoded(image: Image.Image, kind: str) -> bytes:
    image.save(buffer := io.BytesIO(), kind, quality=85)
    return buffer.getvalue()

"""Read the lines that are drawn in the ALTO or PAGE file beside a scan, for `--layout given`."""

import hashlib
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import cv2
import numpy as np

from ocrpipe.errors import OcrpipeError, ScanError
from ocrpipe.groundtruth.alto_page import Transcript, TruthLine, read_transcript
from ocrpipe.io.documents import read_text
from ocrpipe.io.limits import InputSettings
from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.runtime.arrays import Floats
from ocrpipe.sources.location import Location, is_url

_FOLDERS = ("", "page", "alto")  # Transkribus exports into the last two
_OUTLINE_CELLS = 16, 64  # rows and columns of the grid on which an outline is filled


@dataclass(frozen=True)
class DrawnPage:
    """The lines of one page of such a file, in its reading order."""

    lines: tuple[TruthLine, ...]

    @property
    def sha256(self) -> str:
        """A hash of what decides the reading, which the lines' text does not."""
        places = (
            [None if each is None else each.round(6).tolist() for each in (x.outline, x.baseline)]
            for x in self.lines
        )
        ids = [(line.id, line.region_id) for line in self.lines]
        return hashlib.sha256(repr([*places, *ids]).encode()).hexdigest()

    def on_scan(self, shape: tuple[int, ...]) -> list[GivenLine]:
        """Return the lines in the pixels of a scan with so many rows and columns."""
        given = []
        for region, (_, lines) in enumerate(groupby(self.lines, lambda line: line.region_id)):
            for line in lines:
                drawn = line.outline if line.baseline is None else line.baseline
                assert drawn is not None
                points = (drawn * line.scale(shape)).clip(0, shape[::-1])
                is_baseline = line.baseline is not None
                points = points if is_baseline else _spine(points)
                given.append(GivenLine(points, is_baseline, region, line.id, line.region_id))
        return given


def drawn_page(scan: Location, page: int, input_settings: InputSettings) -> DrawnPage:
    """Read the file beside the scan. Raises `ScanError` if it is missing or broken."""
    where = str(scan) if page == 1 else f"{scan}, page {page}"
    for location, is_of_page in _files_beside(scan, page):
        try:
            file = location.open(input_settings, "xml_mb")
        except ScanError:
            if location.member or not location.fingerprint():
                continue
            raise
        try:
            with file:
                text = read_text(file, str(location), input_settings)
            transcript = read_transcript(text, str(location), input_settings.limits)
        except OcrpipeError as error:
            raise ScanError(f"{where}: its lines cannot be read. {error}") from error
        if transcript:
            return _page_of(transcript, 1 if is_of_page else page, f"{where}: {location}")
    stem = posixpath.splitext(posixpath.basename(str(scan)))[0]
    raise ScanError(
        f"{where}: no ALTO or PAGE file gives its lines. Put {stem}.xml beside it, or leave out "
        "--layout given."
    )


def files_fingerprint(scan: Location) -> str:
    """Return a text that changes when a file of the scan's lines is added or changed."""
    return ",".join(location.fingerprint() for location, _ in _files_beside(scan, 1))


def _files_beside(scan: Location, page: int) -> Iterator[tuple[Location, bool]]:
    """Yield where the file may be, and whether it would hold only this page."""
    folder, name = posixpath.split(scan.member or scan.address)
    for subfolder in () if is_url(scan.address) else _FOLDERS:
        for ending in (f".p{page}.xml", ".xml", ".alto.xml", ".page.xml"):
            for stem in (posixpath.splitext(name)[0], name):
                path = posixpath.join(folder, subfolder, stem + ending)
                location = replace(scan, member=path) if scan.member else Location(path)
                yield location, ending == f".p{page}.xml"


def _page_of(transcript: Transcript, page: int, where: str) -> DrawnPage:
    if page > len(transcript.pages):
        raise ScanError(f"{where} has no such page. Add it, or leave out --layout given.")
    lines = [line for line in transcript.pages[page - 1] if line.is_drawn]
    if any(line.outline is None and line.baseline is None for line in lines):
        raise ScanError(
            f"{where} has a line with neither a baseline nor an outline. Export it with positions."
        )
    return DrawnPage(tuple(lines))


def _spine(outline: Floats) -> Floats:
    """Return points along the middle of a level line's outline, or of a box's two corners."""
    low, size = outline.min(axis=0), np.ptp(outline, axis=0).clip(min=1)
    filled = np.full(_OUTLINE_CELLS, len(outline) == 2, np.uint8)
    last = np.array(_OUTLINE_CELLS[::-1]) - 1
    cv2.fillPoly(filled, [((outline - low) / size * last).round().astype(np.int32)], (1,))
    rows, columns = np.nonzero(filled)
    # An outline follows ascenders and descenders, which a straight line through it evens out.
    slope, start = np.linalg.lstsq(np.column_stack([columns, np.ones(len(rows))]), rows)[0]
    spine: Floats = low + size * np.array([[0, start], [last[0], start + slope * last[0]]]) / last
    return spine

"""Turn an archive's corrections into lines to learn from, and lines to be tested on."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrected_page import CorrectedPage, Row
from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.pages import match_page, open_scan
from ocrpipe.archive.refresh import refresh_corrected
from ocrpipe.archive.retyping import printed_glyphs
from ocrpipe.errors import ArchiveError, ScanError
from ocrpipe.groundtruth.alto_page import TruthLine
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.io.limits import InputSettings
from ocrpipe.layout.trace import BOTTOM, TOP
from ocrpipe.page import Glyph
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import SPACE, Script, detect_script
from ocrpipe.sources.location import Location

# Counted in the order of their first correction, so a line that is held out stays so in later
# lessons, and the old model is not tested on what it has learned.
_HELD_OUT = slice(3, None, 8)
_MOST_TYPED, _MOST_LABELLED = 1000, 300  # lines: more would take too long, and teach little more
_FEWEST_UNTYPED_PAGES = 10  # fewer teach too little to be worth the minutes
_SURE = 0.9  # a glyph beside a labelled one is learned as it was read

Place = tuple[CorrectedPage, Row]


@dataclass
class CorrectedTruth:
    """An archive's corrections as ground truth, split into lines to learn and lines to test on."""

    truths: list[Truth] = field(default_factory=list)
    tests: list[tuple[Truth, list[Row]]] = field(default_factory=list)
    layouts: list[Truth] = field(default_factory=list)  # pages whose lines were edited
    untyped: list[Location] = field(default_factory=list)  # the files of the corrected volumes
    typed_lines: int = 0
    labelled_glyphs: int = 0

    @property
    def lines(self) -> int:
        return sum(len(truth.lines) for truth in self.truths)


def gather_corrected_truth(archive: Archive, input_settings: InputSettings) -> CorrectedTruth:
    """Collect the typed lines and labelled glyphs of all corrected pages, with their images."""
    corrected_pages = dict(_corrected_pages(archive))
    places = [
        (corrected_page, row) for corrected_page in corrected_pages for row in corrected_page.rows
    ]
    typed = [place for place in places if place[1].correction]
    typed.sort(key=lambda place: place[1].correction.history[0].time if place[1].correction else "")
    held_out = {id(row) for _, row in typed[_HELD_OUT]}
    chosen = {id(row) for _, row in [place for place in typed if place[1].typed][-_MOST_TYPED:]}
    labelled = [
        row
        for corrected_page, row in places
        if row.typed is None and _labels_in(row, corrected_page)
    ]
    chosen |= set(map(id, labelled[:: len(labelled) // _MOST_LABELLED + 1]))
    texts = (row.text for _, row in places if id(row) in chosen)
    script, gathered = detect_script(" ".join(texts)), CorrectedTruth()
    for corrected_page, entry in corrected_pages.items():
        rows = [row for row in corrected_page.rows if id(row) in chosen]
        drawn = _drawn(corrected_page)
        if not rows and not drawn:
            continue
        try:
            content = _image(entry, corrected_page, input_settings)
        except ScanError as error:
            say(f"left out: {error}")
            continue
        tested = [row for row in rows if row.typed and id(row) in held_out]
        learned = [row for row in rows if not row.typed or id(row) not in held_out]
        lines = tuple(line for row in learned for line in _truth_lines(row, corrected_page, script))
        name = Path(f"{entry.name}, page {corrected_page.about.page}")
        truth = Truth(name, lines, input_settings=input_settings, content=content)
        gathered.truths += [truth] if lines else []
        gathered.layouts += [replace(truth, lines=(), drawn=drawn)] if drawn else []
        gathered.tests += [(truth, tested)] if tested else []
        gathered.typed_lines += sum(bool(row.typed) for row in learned)
        gathered.labelled_glyphs += sum(
            _labels_in(row, corrected_page) for row in learned if not row.typed
        )
    gathered.untyped = _files_beside(archive, list(corrected_pages.values()), len(corrected_pages))
    return gathered


def _files_beside(archive: Archive, corrected: list[FileEntry], pages: int) -> list[Location]:
    """Return the files of the corrected ones' volumes, if those have enough other pages."""
    with open_catalog(archive) as catalog:
        beside = catalog.stored_files({entry.volume for entry in corrected if entry.volume})
        files = {e.location: e.pages for e in (*corrected, *(entry for entry, _ in beside))}
    return list(files) if sum(files.values()) - pages >= _FEWEST_UNTYPED_PAGES else []


def _corrected_pages(archive: Archive) -> Iterator[tuple[CorrectedPage, FileEntry]]:
    with open_catalog(archive) as catalog:
        refresh_corrected(archive, catalog)
        pages = [(catalog.file(name), page) for name, page in sorted(catalog.correction_stamps())]
    for entry, page in pages:
        try:
            if entry:
                yield CorrectedPage.open(archive, entry.name, page), entry
        except ArchiveError as error:
            say(f"left out: {error}")


def _drawn(corrected_page: CorrectedPage) -> tuple[TruthLine, ...]:
    lines = corrected_page.layout_edit.lines if corrected_page.layout_edit else None
    return tuple(
        TruthLine("", None, np.array(e.baseline, float), in_pixels=True) for e in lines or ()
    )


def _labels_in(row: Row, corrected_page: CorrectedPage) -> int:
    return sum(glyph.box in corrected_page.labels for glyph in row.read.glyphs) if row.read else 0


def _image(entry: FileEntry, page: CorrectedPage, input_settings: InputSettings) -> bytes:
    """Encode one page as an image file, which can travel to any worker."""
    scan = open_scan(entry, input_settings)
    match_page(scan, page.about, page.read)
    if scan.media_type == "image/jpeg":
        return scan.rewound().read()
    Image.fromarray(scan.grey(page.about.page)).save(
        buffer := io.BytesIO(), "PNG", compress_level=1
    )
    return buffer.getvalue()


def _truth_lines(row: Row, corrected_page: CorrectedPage, script: Script) -> Iterator[TruthLine]:
    trace, size = row.trace, np.array([corrected_page.read.width, corrected_page.read.height])
    if row.typed and corrected_page.about.settings["layout"] == "line":
        yield TruthLine(row.typed)
    elif row.typed:
        yield TruthLine(row.typed, trace.outline() / size, trace.baseline() / size)
    else:
        for run in _trusted_runs(row, corrected_page):
            units = (
                unit
                for glyph, follows_space in run
                for unit in (
                    SPACE * follows_space,
                    corrected_page.labels.get(glyph.box, glyph.text),
                )
                if unit != DISCARDED
            )
            text = " ".join(word for word, _ in script.to_words([*units]))
            along = np.array([trace.span(run[0][0].box)[0], trace.span(run[-1][0].box)[1]])
            outline = trace.at(along, np.array([[TOP], [BOTTOM]])).reshape(-1, 2)
            if text:
                yield TruthLine(text, outline / size, trace.baseline() / size)


def _trusted_runs(row: Row, corrected_page: CorrectedPage) -> Iterator[list[tuple[Glyph, bool]]]:
    """Yield the runs of glyphs around labelled ones in which no glyph is doubtful."""
    labels = corrected_page.labels
    glyphs = printed_glyphs(row.read, row.trace) if row.read else []
    for _, own in groupby(
        glyphs, lambda each: each[0].box in labels or each[0].confidence >= _SURE
    ):
        run = list(own)
        if any(glyph.box in labels for glyph, _ in run):
            yield run

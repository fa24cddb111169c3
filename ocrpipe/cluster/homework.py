"""Turn an archive's corrections into lines to learn from, and lines to be tested on."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.proof import Proof, Row
from ocrpipe.archive.refresh import refresh_corrected
from ocrpipe.archive.scans import open_scan
from ocrpipe.errors import ArchiveError, ScanError
from ocrpipe.intake import Intake
from ocrpipe.messages import say
from ocrpipe.page import Glyph
from ocrpipe.scripts import SPACE, Script, detect_script
from ocrpipe.trace import BOTTOM, TOP
from ocrpipe.train.truth import Truth
from ocrpipe.train.truth_xml import TruthLine

# Counted in the order of their first correction, so a line that is held out stays so in later
# lessons, and the old model is not tested on what it has learned.
_HELD_OUT = slice(3, None, 8)
_MOST_TYPED, _MOST_LABELLED = 1000, 300  # lines: more would take too long, and teach little more
_SURE = 0.9  # a glyph beside a labelled one is learned as it was read

Place = tuple[Proof, Row]


@dataclass
class Homework:
    truths: list[Truth] = field(default_factory=list)
    tests: list[tuple[Truth, list[Row]]] = field(default_factory=list)
    typed_lines: int = 0
    labelled_glyphs: int = 0


def gather_homework(archive: Archive, intake: Intake) -> Homework:
    proofs = dict(_corrected_pages(archive))
    places = [(proof, row) for proof in proofs for row in proof.rows]
    typed = [place for place in places if place[1].correction]
    typed.sort(key=lambda place: place[1].correction.history[0].time if place[1].correction else "")
    held_out = {id(row) for _, row in typed[_HELD_OUT]}
    chosen = {id(row) for _, row in [place for place in typed if place[1].typed][-_MOST_TYPED:]}
    labelled = [row for proof, row in places if row.typed is None and _labels_in(row, proof)]
    chosen |= set(map(id, labelled[:: len(labelled) // _MOST_LABELLED + 1]))
    texts = (row.text for _, row in places if id(row) in chosen)
    script, homework = detect_script(" ".join(texts)), Homework()
    for proof, entry in proofs.items():
        if not (rows := [row for row in proof.rows if id(row) in chosen]):
            continue
        try:
            content = _image(entry, proof.about.page, intake)
        except ScanError as error:
            say(f"left out: {error}")
            continue
        tested = [row for row in rows if row.typed and id(row) in held_out]
        learned = [row for row in rows if not row.typed or id(row) not in held_out]
        lines = tuple(line for row in learned for line in _truth_lines(row, proof, script))
        name = Path(f"{entry.name}, page {proof.about.page}")
        truth = Truth(name, lines, intake=intake, content=content)
        homework.truths += [truth] if lines else []
        homework.tests += [(truth, tested)] if tested else []
        homework.typed_lines += sum(bool(row.typed) for row in learned)
        homework.labelled_glyphs += sum(_labels_in(row, proof) for row in learned if not row.typed)
    return homework


def _corrected_pages(archive: Archive) -> Iterator[tuple[Proof, FileEntry]]:
    with open_catalog(archive) as catalog:
        refresh_corrected(archive, catalog)
        pages = [(catalog.file(name), page) for name, page in sorted(catalog.correction_stamps())]
    for entry, page in pages:
        try:
            if entry:
                yield Proof.open(archive, entry.name, page), entry
        except ArchiveError as error:
            say(f"left out: {error}")


def _labels_in(row: Row, proof: Proof) -> int:
    return sum(glyph.box in proof.labels for glyph in row.read.glyphs) if row.read else 0


def _image(entry: FileEntry, page: int, intake: Intake) -> bytes:
    """One page, in a form that can travel to any worker."""
    scan = open_scan(entry, intake)
    if scan.media_type == "image/jpeg":
        return scan.rewound().read()
    Image.fromarray(scan.grey(page)).save(buffer := io.BytesIO(), "PNG", compress_level=1)
    return buffer.getvalue()


def _truth_lines(row: Row, proof: Proof, script: Script) -> Iterator[TruthLine]:
    trace, size = row.trace, np.array([proof.read.width, proof.read.height])
    if row.typed and proof.about.settings["layout"] == "line":
        yield TruthLine(row.typed)
    elif row.typed:
        yield TruthLine(row.typed, trace.outline() / size, trace.baseline() / size)
    else:
        for run in _trusted_runs(row, proof):
            units = (
                unit
                for glyph, starts_word in run
                for unit in (SPACE * starts_word, proof.labels.get(glyph.box, glyph.text))
                if unit != DISCARDED
            )
            words = groupby(units, SPACE.__eq__)
            text = " ".join(script.to_text([*own]) for is_space, own in words if not is_space)
            along = np.array([trace.span(run[0][0].box)[0], trace.span(run[-1][0].box)[1]])
            outline = trace.at(along, np.array([[TOP], [BOTTOM]])).reshape(-1, 2)
            if text:
                yield TruthLine(text, outline / size, trace.baseline() / size)


def _trusted_runs(row: Row, proof: Proof) -> Iterator[list[tuple[Glyph, bool]]]:
    """The stretches around labelled glyphs in which nothing is doubtful."""
    words, labels = row.read.words if row.read else (), proof.labels
    glyphs = [(glyph, not index) for word in words for index, glyph in enumerate(word.glyphs)]
    for _, own in groupby(
        glyphs, lambda each: each[0].box in labels or each[0].confidence >= _SURE
    ):
        run = list(own)
        if any(glyph.box in labels for glyph, _ in run):
            yield run

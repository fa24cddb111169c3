"""List all that people have done to a page as one history, and undo a step of it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import DISCARDED, GlyphLabel, exact_time, standing
from ocrpipe.archive.layout_edits import LayoutEdit
from ocrpipe.page import Box

ChangeKind = Literal["text", "refused text", "labels", "layout"]
Undo = Callable[[str | None], None]  # takes its author, and adds to the page's corrections


@dataclass(frozen=True)
class Change:
    """One thing that a person did to a page."""

    kind: ChangeKind
    time: str  # empty for labels of the first format
    author: str | None
    is_undo: bool
    before: str
    after: str
    line: int | None = None  # the number of its row, if the page still has that
    glyphs: int = 0
    undo: Undo | None = None  # None if it was undone, or later changes must be undone first


def changes_of(page: CorrectedPage) -> list[Change]:
    """Return the page's changes, the latest first."""
    changes = [*_text_changes(page), *_label_changes(page), *_layout_changes(page)]
    return sorted(changes, key=lambda change: change.time, reverse=True)


def _text_changes(page: CorrectedPage) -> Iterator[Change]:
    numbers = {id(each): row.number for row in page.rows for each in (row.correction, *row.refused)}
    for line in page.corrections.lines:
        latest, number = standing(line.history)[-1:], numbers.get(id(line))
        for edit, before in zip(line.history, line.earlier_texts(), strict=True):
            after = line.read if edit.text is None else edit.text
            undo = line.undo if edit in latest else None
            yield Change(
                "text", edit.time, edit.author, edit.is_undo, before, after, number, undo=undo
            )
    for each in page.corrections.refused:
        number = numbers.get(id(each))
        yield Change("refused text", each.time, each.author, False, "", each.text, number)


def _label_changes(page: CorrectedPage) -> Iterator[Change]:
    """Yield one change for the glyphs that were labelled together."""
    together: dict[str, list[GlyphLabel]] = defaultdict(list)
    of_glyph: dict[Box, list[GlyphLabel]] = defaultdict(list)
    for label in page.corrections.glyphs:
        together[label.time].append(label)
        if box := page.glyph_of(label):
            of_glyph[box].append(label)
    latest: dict[str, dict[Box, str | None]] = defaultdict(dict)
    for box, history in of_glyph.items():
        if steps := standing(history):
            latest[steps[-1].time][box] = steps[-2].label if len(steps) > 1 else None
    for time, labels in together.items():
        yield Change(
            "labels",
            time,
            labels[0].author,
            labels[0].is_undo,
            _listed([each.before for each in labels]),
            _listed([each.label for each in labels]),
            glyphs=len(labels),
            undo=partial(add_labels, page, latest[time], is_undo=True) if time in latest else None,
        )


def add_labels(
    page: CorrectedPage, labels: dict[Box, str | None], author: str | None, is_undo: bool = False
) -> None:
    """Add one step to the history of each of some glyphs, which are given by their boxes."""
    time, scan = exact_time(), page.about.source_sha256
    shown = {glyph.box: glyph.text for glyph in page.read.glyphs} | page.labels
    page.corrections.glyphs += [
        GlyphLabel(box, scan, label, time, is_undo, author, shown[box])
        for box, label in labels.items()
    ]


def _listed(labels: list[str | None]) -> str:
    names = {None: "as read", DISCARDED: "discarded"}
    return ", ".join(dict.fromkeys(names.get(label, label or "") for label in labels))


def _layout_changes(page: CorrectedPage) -> Iterator[Change]:
    scan = page.about.source_sha256
    history = page.corrections.layout_history(scan)
    steps = standing(history)

    def undo(author: str | None) -> None:
        lines = steps[-2].lines if len(steps) > 1 else None
        page.corrections.layouts.append(LayoutEdit(exact_time(), scan, lines, True, author))

    for before, edit in zip([None, *history], history, strict=False):
        counts = _line_count(before), _line_count(edit)
        own_undo = undo if edit in steps[-1:] else None
        yield Change("layout", edit.time, edit.author, edit.is_undo, *counts, undo=own_undo)


def _line_count(edit: LayoutEdit | None) -> str:
    return "as found" if edit is None or edit.lines is None else f"{len(edit.lines)} drawn"

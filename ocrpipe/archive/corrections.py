"""Read and write the corrections of a page.

They are kept in a file of their own, so they survive when the page is read again. Nothing is ever
taken out of it: an undo is one more step.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, TypeVar

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import LayoutEdit
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_whole
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box

_FORMAT = "ocrpipe corrections"
# The first format has no authors, no history of labels, no edited lines and no refused texts.
_FIRST_FORMAT_VERSION, _FORMAT_VERSION = 1, 2
DISCARDED = ""  # the label of ink that is no glyph


class CorrectionsError(ArchiveError):
    """A file of corrections cannot be opened.

    Nothing can make corrections again, so such a file is never replaced.
    """


@dataclass(frozen=True)
class Edit:
    """One step in the history of a corrected line."""

    time: str
    text: str | None  # after this edit; None where the model's reading stands again
    is_undo: bool = False
    author: str | None = None
    before: str | None = None  # only if the history does not tell, as after a new reading


@dataclass
class LineCorrection:
    """Everything that was typed for one line, and where that line is on the scan."""

    trace: LineTrace
    source_sha256: str
    read: str  # the model's reading when the line was first corrected
    history: list[Edit] = field(default_factory=list)

    @property
    def text(self) -> str | None:
        """The current corrected text, or None if the model's reading stands."""
        return self.history[-1].text if self.history else None

    def earlier_texts(self) -> list[str]:
        """Return the text that each edit of the history replaced."""
        texts = [self.read, *(self.read if e.text is None else e.text for e in self.history)]
        return [
            text if edit.before is None else edit.before
            for edit, text in zip(self.history, texts, strict=False)
        ]

    def save(self, text: str, author: str | None = None, shown: str | None = None) -> None:
        """Add an edit. `shown` is the text that the line has now."""
        before = shown if self.text is None and shown != self.read else None
        self.history.append(Edit(exact_time(), text, author=author, before=before))

    def undo(self, author: str | None = None) -> None:
        """Add an edit that restores the text from before the latest edit that still stands."""
        earlier = standing(self.history)[:-1]
        text = earlier[-1].text if earlier else None
        self.history.append(Edit(exact_time(), text, is_undo=True, author=author))


@dataclass(frozen=True)
class RefusedText:
    """What a person typed for a line that had changed since they saw it."""

    trace: LineTrace
    source_sha256: str
    time: str
    text: str
    author: str | None


@dataclass(frozen=True)
class GlyphLabel:
    """One step in the history of the label of the glyph in `box`."""

    box: Box
    source_sha256: str
    label: str | None  # None where the model's reading stands again
    time: str = ""  # the same for glyphs that were labelled together; the first format has none
    is_undo: bool = False
    author: str | None = None
    before: str | None = None


Step = TypeVar("Step", Edit, GlyphLabel, LayoutEdit)


def standing(history: Iterable[Step]) -> list[Step]:
    """Return the steps of a history that have not been undone, the latest last."""
    steps: list[Step] = []
    for step in history:
        if step.is_undo:
            del steps[-1:]
        else:
            steps.append(step)
    return steps


@dataclass
class Corrections:
    """All the corrections of one page. In each history the latest step comes last."""

    lines: list[LineCorrection] = field(default_factory=list)
    glyphs: list[GlyphLabel] = field(default_factory=list)
    layouts: list[LayoutEdit] = field(default_factory=list)
    refused: list[RefusedText] = field(default_factory=list)

    def layout_history(self, source_sha256: str) -> list[LayoutEdit]:
        return [each for each in self.layouts if each.source_sha256 == source_sha256]

    def layout_of(self, source_sha256: str) -> LayoutEdit | None:
        """Return the lines that somebody has drawn on this very scan, if they still stand."""
        edits = self.layout_history(source_sha256)
        return edits[-1] if edits and edits[-1].lines is not None else None

    @classmethod
    def read(cls, archive: Archive, name: str, page: int) -> "Corrections":
        """Load a page's corrections, which are empty if it has no file of them."""
        path = archive.corrections_path(name, page)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > _FORMAT_VERSION:
                raise CorrectionsError(f"{path}: a later release wrote it. Upgrade ocrpipe.")
            lines = [
                LineCorrection(*_place(line), line["read"], [Edit(**e) for e in line["history"]])
                for line in stored["lines"]
            ]
            glyphs = [GlyphLabel(**each | {"box": Box(*each["box"])}) for each in stored["glyphs"]]
            layouts = [LayoutEdit.from_json(each) for each in stored.get("layouts", ())]
            refused = [
                RefusedText(*_place(each), each["time"], each["text"], each["author"])
                for each in stored.get("refused", ())
            ]
        except FileNotFoundError:
            return cls()
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise CorrectionsError(
                f"{path}: the corrections are damaged ({error}). Restore the file from a backup, "
                "or move it away."
            ) from error
        return cls(lines, glyphs, layouts, refused)

    def write(self, archive: Archive, name: str, page: int) -> None:
        """Store them, in the first format if that can hold them, so that any release opens them."""
        fits = self._fits_first_format()
        stored: dict[str, Any] = {
            "format": _FORMAT,
            "format_version": _FIRST_FORMAT_VERSION if fits else _FORMAT_VERSION,
            "lines": [
                _stored_place(line)
                | {"read": line.read, "history": [*map(_stored_step, line.history)]}
                for line in self.lines
            ],
            "glyphs": [*map(_stored_step, self.glyphs)],
        }
        if not fits:
            stored["layouts"] = [*map(_stored_step, self.layouts)]
            stored["refused"] = [
                _stored_place(each) | {"time": each.time, "text": each.text, "author": each.author}
                for each in self.refused
            ]
        data = json.dumps(stored, ensure_ascii=False).encode() + b"\n"
        write_whole(archive.corrections_path(name, page), data)

    def _fits_first_format(self) -> bool:
        edits = (edit for line in self.lines for edit in line.history)
        return not (
            self.layouts
            or self.refused
            or any(glyph.time for glyph in self.glyphs)
            or any(edit.author or edit.before is not None for edit in edits)
        )


def exact_time() -> str:
    """Return the time to the microsecond. The order of corrections decides which are held out."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _place(stored: dict[str, Any]) -> tuple[LineTrace, str]:
    spine = tuple((x, y) for x, y in stored["spine"])
    return LineTrace(spine, stored["height"]), stored["source_sha256"]


def _stored_place(line: LineCorrection | RefusedText) -> dict[str, Any]:
    trace = line.trace
    return {"spine": trace.spine, "height": trace.height, "source_sha256": line.source_sha256}


def _stored_step(step: Step) -> dict[str, Any]:
    """Return a step for JSON, without the keys that it has no use for and format 1 lacks."""
    unused = {key for key in ("author", "before") if getattr(step, key, None) is None}
    if not step.time:
        unused |= {"time", "is_undo"}
    return {key: value for key, value in asdict(step).items() if key not in unused}

"""Read and write the corrections of a page.

They are kept in a file of their own, so they survive when the page is read again.
"""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.layout_edits import EditedLine, LayoutEdit
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_whole
from ocrpipe.layout.trace import LineTrace
from ocrpipe.page import Box

_FORMAT, _FORMAT_VERSION = "ocrpipe corrections", 2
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

    def save(self, text: str) -> None:
        self.history.append(Edit(_now(), text))

    def undo(self) -> None:
        """Add an edit that restores the text from before the latest edit that still stands."""
        standing: list[str | None] = []
        for edit in self.history:
            standing = standing[:-1] if edit.is_undo else [*standing, edit.text]
        self.history.append(Edit(_now(), [None, None, *standing][-2], is_undo=True))


@dataclass(frozen=True)
class GlyphLabel:
    """The label that a person gave to the glyph in `box`."""

    box: Box
    source_sha256: str
    label: str


@dataclass
class Corrections:
    """All the corrections of one page."""

    lines: list[LineCorrection] = field(default_factory=list)
    glyphs: list[GlyphLabel] = field(default_factory=list)
    layouts: list[LayoutEdit] = field(default_factory=list)  # the latest last

    def layout_of(self, source_sha256: str) -> LayoutEdit | None:
        """Return the lines that somebody has drawn on this very scan, if they still stand."""
        edits = [each for each in self.layouts if each.source_sha256 == source_sha256]
        return edits[-1] if edits and edits[-1].lines is not None else None

    def draw(self, source_sha256: str, lines: tuple[EditedLine, ...] | None) -> None:
        self.layouts.append(LayoutEdit(_now(), source_sha256, lines))

    @classmethod
    def read(cls, archive: Archive, name: str, page: int) -> "Corrections":
        """Load a page's corrections, which are empty if it has no file of them."""
        path = archive.corrections_path(name, page)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > _FORMAT_VERSION:
                raise CorrectionsError(f"{path}: a later release wrote it. Upgrade ocrpipe.")
            lines = [
                LineCorrection(
                    LineTrace(tuple((x, y) for x, y in line["spine"]), line["height"]),
                    line["source_sha256"],
                    line["read"],
                    [Edit(**edit) for edit in line["history"]],
                )
                for line in stored["lines"]
            ]
            glyphs = [GlyphLabel(**each | {"box": Box(*each["box"])}) for each in stored["glyphs"]]
            layouts = [LayoutEdit.from_json(each) for each in stored.get("layouts", ())]
        except FileNotFoundError:
            return cls()
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise CorrectionsError(
                f"{path}: the corrections are damaged ({error}). Restore the file from a backup, "
                "or move it away."
            ) from error
        return cls(lines, glyphs, layouts)

    def write(self, archive: Archive, name: str, page: int) -> None:
        lines = [
            {
                "spine": line.trace.spine,
                "height": line.trace.height,
                "source_sha256": line.source_sha256,
                "read": line.read,
                "history": [asdict(edit) for edit in line.history],
            }
            for line in self.lines
        ]
        stored = {"format": _FORMAT, "format_version": 1, "lines": lines}
        stored["glyphs"] = [asdict(glyph) for glyph in self.glyphs]
        if self.layouts:  # a release that knows only format 1 would write the file without them
            stored |= {"format_version": 2, "layouts": [*map(asdict, self.layouts)]}
        data = json.dumps(stored, ensure_ascii=False).encode() + b"\n"
        write_whole(archive.corrections_path(name, page), data)


def _now() -> str:
    """Return the time to the microsecond. The order of corrections decides which are held out."""
    return datetime.now(UTC).isoformat(timespec="microseconds")

"""How an archive was last read, and what it has been taught: enough to read it again."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath
from typing import Any, Self

from ocrpipe.archive.folder import Archive
from ocrpipe.errors import ArchiveError
from ocrpipe.io.atomic import write_if_changed, write_whole
from ocrpipe.models import BUNDLED
from ocrpipe.page import Layout
from ocrpipe.recognize.model_file import ModelFile
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.sources.names import safe_name

_FORMAT_VERSION = 1


@dataclass
class LastIngest:
    """Of the latest ingest. `models` are those that it was given, before any teaching."""

    models: list[str] = field(default_factory=lambda: list(BUNDLED))
    layout: Layout = "page"
    formats: list[str] = field(default_factory=list)
    limits: dict[str, float] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, archive: Archive) -> Self:
        return cls(**_load(archive, "reading"))

    def write(self, archive: Archive) -> None:
        _save(archive, "reading", asdict(self))


@dataclass(frozen=True)
class Lesson:
    model: str
    replaces: list[str]  # by name, so that it outlasts a new release of a bundled model
    created: str
    lines: int
    glyphs: int  # that were labelled one by one
    held_out_lines: int
    old_cer: float | None
    new_cer: float | None

    def __str__(self) -> str:
        learned = f"Learned from {self.lines} typed lines and {self.glyphs} labelled glyphs."
        if self.old_cer is None or self.new_cer is None:
            return f"{learned} There are too few typed lines to hold any out."
        return (
            f"{learned} CER on {self.held_out_lines} held-out lines: {self.old_cer:.1%} before, "
            f"{self.new_cer:.1%} now."
        )


def lessons_of(archive: Archive) -> list[Lesson]:
    """Lesson n is at index n - 1."""
    return [Lesson(**each) for each in _load(archive, "lessons").get("lessons", [])]


def add_lesson(archive: Archive, lesson: Lesson) -> None:
    _save(archive, "lessons", {"lessons": [*map(asdict, lessons_of(archive)), asdict(lesson)]})


def adopted_lesson(archive: Archive) -> int:
    """0 if there is none."""
    return int(_load(archive, "adopted").get("lesson", 0))


def adopt_lesson(archive: Archive, number: int) -> None:
    _save(archive, "adopted", {"lesson": number})


def adopted_models(archive: Archive, given: list[str]) -> list[str]:
    """The lesson in their place, or the next scheduled run would read everything the old way."""
    if number := adopted_lesson(archive):
        for lesson in lessons_of(archive)[number - 1 : number]:
            if lesson.replaces == given:
                return [lesson.model]
    return given


def open_models(archive: Archive, names: list[str]) -> ModelSet:
    def file(name: str) -> ModelFile:
        if name in BUNDLED:
            return ModelSet.bundled(name).files[0]
        return ModelFile.open(archive.model_path(safe_name([name])))

    return ModelSet(tuple(map(file, names)))


def keep_models(archive: Archive, model_set: ModelSet) -> list[str]:
    """Their names for `open_models`. One from elsewhere is copied into the archive."""
    names = []
    for file in model_set.files:
        name = PurePosixPath(file.name).stem
        is_bundled = name in BUNDLED and file.digest == ModelSet.bundled(name).digest
        if not is_bundled and file.name != str(archive.model_path(name)):
            name = safe_name([f"{name}-{file.digest[:12]}"])
            if not archive.model_path(name).exists():
                write_whole(archive.model_path(name), file.data)
        names.append(name)
    return names


def _load(archive: Archive, name: str) -> dict[str, Any]:
    path = archive.root / f"{name}.json"
    try:
        stored: dict[str, Any] = json.loads(path.read_bytes())
        is_newer = stored.pop("format_version") > _FORMAT_VERSION
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ArchiveError(f"{path}: the file is damaged. Restore it, or delete it.") from error
    if is_newer:
        raise ArchiveError(f"{path}: a later release wrote it. Upgrade ocrpipe.")
    return stored


def _save(archive: Archive, name: str, content: dict[str, Any]) -> None:
    _load(archive, name)  # a later release's file is not to be replaced
    text = json.dumps({"format_version": _FORMAT_VERSION} | content, indent=1)
    write_if_changed(archive.root / f"{name}.json", text.encode() + b"\n")

"""Store how an archive was last ingested, and which models were trained on its corrections.

That is enough to read the archive again.
"""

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

# Only lessons that learned from edited lines need the second format.
_FIRST_FORMAT_VERSION, _FORMAT_VERSION = 1, 2


@dataclass
class LastIngest:
    """The settings of the latest ingest.

    `models` names those that it was given, before any lesson took their place.
    """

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
    """A model that was trained on the archive's corrections, with its error rates."""

    model: str
    replaces: list[str]  # by name, so that it outlasts a new release of a bundled model
    created: str
    lines: int
    glyphs: int  # that were labelled one by one
    held_out_lines: int
    old_cer: float | None
    new_cer: float | None
    layouts: int = 0  # pages whose lines were edited

    def __str__(self) -> str:
        learned = f"Learned from {self.lines} typed lines and {self.glyphs} labelled glyphs."
        learned += f" Pages whose lines were edited: {self.layouts}." * bool(self.layouts)
        if self.old_cer is None or self.new_cer is None:
            return f"{learned} There are too few typed lines to hold any out."
        return (
            f"{learned} CER on {self.held_out_lines} held-out lines: {self.old_cer:.1%} before, "
            f"{self.new_cer:.1%} now."
        )


def lessons_of(archive: Archive) -> list[Lesson]:
    """Return the archive's lessons, oldest first. Lesson n is at index n - 1."""
    return [Lesson(**each) for each in _load(archive, "lessons").get("lessons", [])]


def add_lesson(archive: Archive, lesson: Lesson) -> None:
    stored = [asdict(each) for each in (*lessons_of(archive), lesson)]
    for each in stored:
        if not each["layouts"]:
            del each["layouts"]
    has_layouts = any("layouts" in each for each in stored)
    version = _FORMAT_VERSION if has_layouts else _FIRST_FORMAT_VERSION
    _save(archive, "lessons", {"lessons": stored}, version)


def adopted_lesson(archive: Archive) -> int:
    """Return the number of the lesson that is in use, or 0 if there is none."""
    return int(_load(archive, "adopted").get("lesson", 0))


def adopt_lesson(archive: Archive, number: int) -> None:
    """Record that ingests are to use lesson `number`, or with 0 no lesson."""
    _save(archive, "adopted", {"lesson": number})


def adopted_models(archive: Archive, given: list[str]) -> list[str]:
    """Return the adopted lesson's model if it replaces the `given` models, or else those.

    Without this, the next scheduled run would read everything again with the old models.
    """
    if number := adopted_lesson(archive):
        for lesson in lessons_of(archive)[number - 1 : number]:
            if lesson.replaces == given or (_is_auto(lesson.replaces) and _is_auto(given)):
                return [lesson.model]
    return given


def _is_auto(names: list[str]) -> bool:
    """Tell whether the names are those of `auto`, which had fewer models in earlier releases."""
    return len(names) > 1 and set(names) <= set(BUNDLED)


def open_models(archive: Archive, names: list[str]) -> ModelSet:
    """Open models by name. Each is either bundled or in the archive's folder of models."""

    def file(name: str) -> ModelFile:
        if name in BUNDLED:
            return ModelSet.bundled(name).files[0]
        return ModelFile.open(archive.model_path(safe_name([name])))

    return ModelSet(tuple(map(file, names)))


def keep_models(archive: Archive, model_set: ModelSet) -> list[str]:
    """Return the models' names for `open_models`, copying them into the archive if needed.

    A model that is bundled, or is already there, is not copied.
    """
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
        known = _FORMAT_VERSION if name == "lessons" else _FIRST_FORMAT_VERSION
        is_newer = stored.pop("format_version") > known
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ArchiveError(f"{path}: the file is damaged. Restore it, or delete it.") from error
    if is_newer:
        raise ArchiveError(f"{path}: a later release wrote it. Upgrade ocrpipe.")
    return stored


def _save(
    archive: Archive, name: str, content: dict[str, Any], version: int = _FIRST_FORMAT_VERSION
) -> None:
    _load(archive, name)  # a later release's file is not to be replaced
    text = json.dumps({"format_version": version} | content, indent=1)
    write_if_changed(archive.root / f"{name}.json", text.encode() + b"\n")

"""What `--model` names: a file, a bundled model, or all the bundled ones to choose among."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PurePath

from ocrpipe.io.remote import any_path
from ocrpipe.models import AUTO, BUNDLED
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_file import BundledFile, ModelFile

ADAPTED = "-adapted-"  # in a file's name, after that of the model that it came from


@dataclass(frozen=True, repr=False)
class ModelSet:
    """Model files. Each is loaded when a page first needs it."""

    files: tuple[ModelFile, ...]

    @classmethod
    def open(cls, choice: str | os.PathLike[str]) -> "ModelSet":
        """Open what `--model` names. A file comes before a bundled model of the same name."""
        name = os.fspath(choice)
        if name in (AUTO, *BUNDLED) and not Path(name).is_file():
            return _bundled(name)
        return cls((ModelFile.open(any_path(name)),))

    @staticmethod
    def bundled(name: str) -> "ModelSet":
        return _bundled(name)

    def __iter__(self) -> Iterator[Model]:
        return (file.model for file in self.files)

    def __repr__(self) -> str:
        return f"<ocrpipe models: {', '.join(file.name for file in self.files)}>"

    @property
    def digest(self) -> str:
        """The SHA-256 that stands for all the files, which for a single one is its own."""
        digests = "".join(file.digest for file in self.files)
        return digests if len(self.files) == 1 else hashlib.sha256(digests.encode()).hexdigest()

    def glyph_model(self) -> GlyphModel | None:
        """Return the classifier of isolated glyphs, if that is what the one file holds."""
        model = self.files[0].loaded if len(self.files) == 1 else None
        return model if isinstance(model, GlyphModel) else None

    @cached_property
    def bundled_names(self) -> list[str]:
        return [_bundled_name(file) for file in self.files]

    def named(self, bundled_name: str) -> Model:
        return self.files[self.bundled_names.index(bundled_name)].model

    def bundled_name_of(self, model: Model) -> str:
        return _bundled_name(self.file_of(model))

    def file_of(self, model: Model) -> ModelFile:
        return next(file for file in self.files if file.holds(model))


def load_model(path: str | os.PathLike[str]) -> Model | ModelSet:
    """Open a file made by `ocrpipe train`, or a bundled model by its name.

    For "auto", the result is all the bundled models, and `read_page` chooses among them. Raises
    `OcrpipeError` if a file is missing or damaged.
    """
    model_set = ModelSet.open(path)
    return model_set if len(model_set.files) > 1 else next(iter(model_set))


def bundled_model(name: str) -> Model:
    """Return one bundled model, whatever files the working directory has."""
    return _bundled(name).files[0].model


@cache
def _bundled(name: str) -> ModelSet:
    if name == AUTO:
        return ModelSet(tuple(_bundled(each).files[0] for each in BUNDLED))
    return ModelSet((BundledFile(name),))


def _bundled_name(file: ModelFile) -> str:
    """Return the name of the bundled model that the file is, or that it was adapted from."""
    return PurePath(file.name).stem.partition(ADAPTED)[0]

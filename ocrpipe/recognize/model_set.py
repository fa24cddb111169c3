"""What `--model` names: a file, a bundled model, or all the bundled ones to choose among."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ocrpipe.io.remote import any_path
from ocrpipe.models import AUTO, BUNDLED, bundled_path
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_file import ModelFile


@dataclass(frozen=True, repr=False)
class ModelSet:
    """Model files. Each is loaded when a page first needs it."""

    files: tuple[ModelFile, ...]
    _loaded: dict[ModelFile, Model] = field(default_factory=dict, compare=False)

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
        for file in self.files:
            if file not in self._loaded:
                self._loaded[file] = file.load()
            yield self._loaded[file]

    def __repr__(self) -> str:
        return f"<ocrpipe models: {', '.join(file.name for file in self.files)}>"

    @property
    def digest(self) -> str:
        """The SHA-256 that stands for all the files, which for a single one is its own."""
        digests = "".join(file.digest for file in self.files)
        return digests if len(self.files) == 1 else hashlib.sha256(digests.encode()).hexdigest()

    def extends(self, digest: str) -> bool:
        """Tell whether these are the several models of that digest, with more added at the end."""
        return any(ModelSet(self.files[:n]).digest == digest for n in range(2, len(self.files)))

    def glyph_model(self) -> GlyphModel | None:
        """Return the classifier of isolated glyphs, if that is what the one file holds."""
        if len(self.files) == 1:
            if isinstance(model := self.files[0].load_any(), GlyphModel):
                return model
            self._loaded[self.files[0]] = model
        return None

    def file_of(self, model: Model) -> ModelFile:
        return next(file for file, loaded in self._loaded.items() if loaded is model)


def load_model(path: str | os.PathLike[str]) -> Model | ModelSet:
    """Open a file made by `ocrpipe train`, or a bundled model by its name.

    For "auto", the result is all the bundled models, and `read_page` chooses among them. Raises
    `OcrpipeError` if a file is missing or damaged.
    """
    model_set = ModelSet.open(path)
    return model_set if len(model_set.files) > 1 else next(iter(model_set))


@cache
def _bundled(name: str) -> ModelSet:
    names = BUNDLED if name == AUTO else (name,)
    return ModelSet(
        tuple(ModelFile(ModelFile.open(bundled_path(each)).data, each) for each in names)
    )

"""The model file: a zipped Zarr group of arrays and JSON. docs/storage.md describes it."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ocrpipe.errors import ModelError
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.remote import AnyPath
from ocrpipe.io.zipped_zarr import (
    TooNewError,
    Unpacked,
    UnreadableError,
    damage_explained,
    pack,
    read_packed,
)
from ocrpipe.models import AUTO, BUNDLED, bundled_path
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.storage import encoder_parts, stored_encoder_model
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.lattice.storage import lattice_parts, stored_lattice_model
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.stored_parts import (
    classifier_parts,
    in_folder,
    stored_estimator,
    stored_projection,
)
from ocrpipe.runtime.arrays import Arrays

_FORMAT, _FORMAT_VERSION = "ocrpipe model", 3


class ModelFile:
    """A model's bytes, which is the form in which it travels to workers. It is loaded once."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self.name = data, name

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "loaded"}

    @property
    def data(self) -> bytes:
        return self._data

    @classmethod
    def open(cls, path: AnyPath) -> "ModelFile":
        try:
            return cls(read_packed(path), str(path))
        except UnreadableError as error:
            raise ModelError(f"{path}: not a model ({error}). Check the path.") from error
        except OSError as error:
            raise ModelError(
                f"{path}: cannot open the model ({error.strerror}). Check the path, or make one "
                f"with `ocrpipe train`. Bundled are {', '.join(BUNDLED)} and {AUTO}."
            ) from error

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def units(self) -> list[str]:
        """Return the model's units, without loading the rest of it."""
        return list(Unpacked(self.data, _FORMAT, _FORMAT_VERSION).attributes["units"])

    def holds(self, model: Model) -> bool:
        """Tell whether the model was loaded from this file."""
        return vars(self).get("loaded") is model

    @property
    def model(self) -> Model:
        if isinstance(model := self.loaded, GlyphModel):
            raise ModelError(
                f"{self.name}: this model classifies isolated glyphs, and cannot read pages. Train "
                "one on transcribed pages or lines."
            )
        return model

    @cached_property
    def loaded(self) -> Model | GlyphModel:
        data = self.data
        try:
            with damage_explained():
                stored = Unpacked(data, _FORMAT, _FORMAT_VERSION)
                return _READERS[stored.attributes["reads"]](stored)
        except TooNewError as error:
            raise ModelError(f"{self.name}: {error}. Upgrade ocrpipe.") from error
        except UnreadableError as error:
            raise ModelError(
                f"{self.name}: the model is damaged, or not a model ({error}). Copy it again, or "
                "make one with `ocrpipe train`."
            ) from error


class BundledFile(ModelFile):
    """A bundled model. Each process reads it from its own installation, if a page needs it."""

    _is_sent = False

    def __init__(self, name: str) -> None:
        self.name = name

    def __getstate__(self) -> dict[str, Any]:
        return {"name": self.name, "digest": self.digest, "_is_sent": True}

    @property
    def data(self) -> bytes:
        own = ModelFile.open(bundled_path(self.name))
        if self._is_sent and own.digest != self.digest:
            raise ModelError(
                f"{own.name}: a worker has another `{self.name}` model than the driver. Install "
                "the same release of ocrpipe on both."
            )
        return own.data


def packed_model(model: Model | GlyphModel) -> bytes:
    """Return the bytes of the model's file."""
    classifier, arrays = classifier_parts(model.classifier)
    version, parts_of = _WRITERS[type(model)]
    about, own = parts_of(model)
    header = {"format": _FORMAT, "format_version": version, "classifier": classifier}
    return pack(header | about, arrays | own)


def save_model(model: Model | GlyphModel, path: AnyPath) -> None:
    try:
        write_whole(path, packed_model(model))
    except OSError as error:
        raise ModelError(
            f"{path}: cannot write the model ({error.strerror}). Choose another --out."
        ) from error


def _glyph_parts(model: GlyphModel) -> tuple[dict[str, Any], Arrays]:
    about = {
        "reads": "glyphs",
        "classes": model.classes,
        "names": model.names,
        "features": model.features,
    }
    return about, in_folder("scaling", vars(model.scaling)) if model.scaling else {}


def _glyph_model(stored: Unpacked) -> GlyphModel:
    about = stored.attributes
    model = GlyphModel(
        classes=tuple(about["classes"]),
        names=tuple(about["names"]),
        features=tuple(about["features"]),
        scaling=stored_projection(stored, "scaling") if about["features"] else None,
        classifier=stored_estimator(stored),
    )
    blank = np.zeros((1, model.classifier.n_features_in_), np.float32)
    model.classifier.predict(model.describe([blank]) if model.features else blank)
    if not model.classifier.classes_.max() < len(model.classes) == len(model.names):
        raise UnreadableError("its classes are inconsistent")
    return model


_READERS: dict[str, Callable[[Unpacked], Model | GlyphModel]] = {
    "pages": stored_lattice_model,
    "bands": stored_encoder_model,
    "glyphs": _glyph_model,
}
# Each kind is written in the oldest format that has it, so that older releases can still read it.
_WRITERS: dict[type, tuple[int, Callable[[Any], tuple[dict[str, Any], Arrays]]]] = {
    LatticeModel: (3, lattice_parts),
    EncoderModel: (3, encoder_parts),
    GlyphModel: (1, _glyph_parts),
}

"""The model file: a zipped Zarr group of arrays and JSON. docs/storage.md describes it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ocrpipe.errors import ModelError
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.remote import AnyPath
from ocrpipe.io.zipped_zarr import TooNewError, Unpacked, UnreadableError, damage_explained, pack
from ocrpipe.models import AUTO, BUNDLED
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

_FORMAT, _FORMAT_VERSION = "ocrpipe model", 2


@dataclass(frozen=True)
class ModelFile:
    """A model's bytes, which is the form in which it travels to workers."""

    data: bytes
    name: str

    @classmethod
    def open(cls, path: AnyPath) -> "ModelFile":
        try:
            return cls(path.read_bytes(), str(path))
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

    def load(self) -> Model:
        model = self.load_any()
        if isinstance(model, GlyphModel):
            raise ModelError(
                f"{self.name}: this model classifies isolated glyphs, and cannot read pages. Train "
                "one on transcribed pages or lines."
            )
        return model

    def load_any(self) -> Model | GlyphModel:
        try:
            with damage_explained():
                stored = Unpacked(self.data, _FORMAT, _FORMAT_VERSION)
                return _READERS[stored.attributes["reads"]](stored)
        except TooNewError as error:
            raise ModelError(f"{self.name}: {error}. Upgrade ocrpipe.") from error
        except UnreadableError as error:
            raise ModelError(
                f"{self.name}: the model is damaged, or not a model ({error}). Copy it again, or "
                "make one with `ocrpipe train`."
            ) from error


def save_model(model: Model | GlyphModel, path: AnyPath) -> None:
    classifier, arrays = classifier_parts(model.classifier)
    version, parts_of = _WRITERS[type(model)]
    about, own = parts_of(model)
    header = {"format": _FORMAT, "format_version": version, "classifier": classifier}
    try:
        write_whole(path, pack(header | about, arrays | own))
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
    LatticeModel: (1, lattice_parts),
    EncoderModel: (2, encoder_parts),
    GlyphModel: (1, _glyph_parts),
}

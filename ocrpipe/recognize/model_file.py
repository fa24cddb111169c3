"""The model file: a zipped Zarr group of arrays and JSON. docs/storage.md describes it."""

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ocrpipe.atomic import write_whole
from ocrpipe.classify.state import put_together, take_apart
from ocrpipe.errors import ModelError
from ocrpipe.recognize.describe import Projection
from ocrpipe.recognize.language import LanguageModel, is_sound
from ocrpipe.recognize.lattice import Weights
from ocrpipe.recognize.model import Model
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import ROWS
from ocrpipe.zipped_zarr import TooNewError, Unpacked, UnreadableError, damage_explained, pack

_FORMAT, _FORMAT_VERSION = "ocrpipe model", 1


@dataclass(frozen=True)
class ModelFile:
    """A model's bytes, which is the form in which it travels to workers."""

    data: bytes
    name: str

    @classmethod
    def open(cls, path: Path) -> "ModelFile":
        try:
            return cls(path.read_bytes(), str(path))
        except OSError as error:
            raise ModelError(
                f"{path}: cannot open the model ({error.strerror}). Check the path, or make one "
                "with `ocrpipe train`."
            ) from error

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def load(self) -> Model:
        try:
            with damage_explained():
                return _checked(_from_zarr(Unpacked(self.data, _FORMAT, _FORMAT_VERSION)))
        except TooNewError as error:
            raise ModelError(f"{self.name}: {error}. Upgrade ocrpipe.") from error
        except UnreadableError as error:
            raise ModelError(
                f"{self.name}: the model is damaged, or not a model ({error}). Copy it again, or "
                "make one with `ocrpipe train`."
            ) from error


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a file made by `ocrpipe train`. Raises `OcrpipeError` if it is missing or damaged."""
    return ModelFile.open(Path(path)).load()


def save_model(model: Model, path: Path) -> None:
    classifier, classifier_arrays = take_apart(model.classifier)
    attributes = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "script": model.script.name,
        "spread": model.spread,
        "widest": model.widest,
        "units": model.units,
        "classifier": classifier,
        "sharpness": model.sharpness,
        "weights": model.weights._asdict(),
    }
    arrays = {
        "projection/mean": model.projection.mean,
        "projection/axes": model.projection.axes,
        "space_weights": model.space_weights,
        **{f"language/{name}": values for name, values in model.language._asdict().items()},
        **{f"classifier/{name}": values for name, values in classifier_arrays.items()},
    }
    try:
        write_whole(path, pack(attributes, arrays))
    except OSError as error:
        raise ModelError(
            f"{path}: cannot write the model ({error.strerror}). Choose another --out."
        ) from error


def _from_zarr(stored: Unpacked) -> Model:
    about = stored.attributes
    return Model(
        script=SCRIPTS[about["script"]],
        spread=float(about["spread"]),
        widest=int(about["widest"]),
        units=tuple(about["units"]),
        projection=Projection(stored["projection/mean"], stored["projection/axes"]),
        classifier=put_together(about["classifier"], lambda name: stored[f"classifier/{name}"]),
        sharpness=float(about["sharpness"]),
        space_weights=stored["space_weights"],
        language=LanguageModel(*(stored[f"language/{name}"] for name in LanguageModel._fields)),
        weights=Weights(**{name: float(value) for name, value in about["weights"].items()}),
    )


def _checked(model: Model) -> Model:
    """Fail now, and not on every page, if the parts do not fit together."""
    if not is_sound(model.language, len(model.units)):
        raise UnreadableError("its language model is inconsistent")
    model.examine([find_candidates(np.eye(ROWS, dtype=np.float32), model.widest)])
    return model

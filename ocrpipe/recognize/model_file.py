"""The model file: a zipped Zarr group of arrays and JSON. docs/storage.md describes it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ocrpipe.classify.two_stage_scoring import StoredTwoStage
from ocrpipe.errors import ModelError
from ocrpipe.features.network import Network
from ocrpipe.features.projection import Projection
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.remote import AnyPath
from ocrpipe.io.zipped_zarr import TooNewError, Unpacked, UnreadableError, damage_explained, pack
from ocrpipe.models import AUTO, BUNDLED
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.recognize.language import LanguageModel, is_sound
from ocrpipe.recognize.lattice.chosen_features import ChosenFeatures
from ocrpipe.recognize.lattice.graph import Weights
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, Model, Samples, Scorer, ScoreScales
from ocrpipe.runtime.arrays import Arrays
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import ROWS

if TYPE_CHECKING:
    from ocrpipe.classify.base import GlyphClassifier

_FORMAT, _FORMAT_VERSION = "ocrpipe model", 1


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
        """Without loading the rest."""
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
    classifier, arrays = _classifier_parts(model.classifier)
    about, own = _page_parts(model) if isinstance(model, Model) else _glyph_parts(model)
    header = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "classifier": classifier}
    try:
        write_whole(path, pack(header | about, arrays | own))
    except OSError as error:
        raise ModelError(
            f"{path}: cannot write the model ({error.strerror}). Choose another --out."
        ) from error


def _page_parts(model: Model) -> tuple[dict[str, Any], Arrays]:
    about: dict[str, Any] = {
        "reads": "pages",
        "script": model.script.name,
        "spread": model.script.spread,
        "widest": model.script.widest,
        "units": model.units,
        "sharpness": model.score_scales._asdict(),
        "weights": model.weights._asdict(),
        "layers": len(model.network.layers),
        "sieve_layers": len(model.candidate_filter.layers) if model.candidate_filter else 0,
        "features": model.description.features if model.description else (),
    }
    arrays = {
        **_in_folder("projection", vars(model.projection)),
        **_in_folder("language", model.language._asdict()),
        **_in_folder("exemplars", vars(model.exemplars)),
        **_in_folder("network", _layers(model.network)),
        **_in_folder("sieve", _layers(model.candidate_filter)),
        "space_weights": model.space_weights,
    }
    if model.description:
        arrays |= _in_folder("scaling", vars(model.description.scaling))
    return about, arrays


def _glyph_parts(model: GlyphModel) -> tuple[dict[str, Any], Arrays]:
    about = {
        "reads": "glyphs",
        "classes": model.classes,
        "names": model.names,
        "features": model.features,
    }
    return about, _in_folder("scaling", vars(model.scaling)) if model.scaling else {}


def _page_model(stored: Unpacked) -> Model:
    about, description = stored.attributes, None
    filter_layers = about.get("sieve_layers", 0)
    if about["features"]:
        description = ChosenFeatures(tuple(about["features"]), _projection(stored, "scaling"))
    model = Model(
        script=SCRIPTS[about["script"]].sized(float(about["spread"]), int(about["widest"])),
        units=tuple(about["units"]),
        projection=_projection(stored, "projection"),
        network=_network(stored, "network", about["layers"]),
        candidate_filter=_network(stored, "sieve", filter_layers) if filter_layers else None,
        description=description,
        exemplars=Samples(stored["exemplars/features"], stored["exemplars/labels"]),
        classifier=_scorer(stored),
        score_scales=ScoreScales(
            **{name: float(value) for name, value in about["sharpness"].items()}
        ),
        space_weights=stored["space_weights"],
        language=LanguageModel(*(stored[f"language/{name}"] for name in LanguageModel._fields)),
        weights=Weights(**{name: float(value) for name, value in about["weights"].items()}),
    )
    # Fail now, and not on every page, if the parts do not fit together.
    if not is_sound(model.language, len(model.units)):
        raise UnreadableError("its language model is inconsistent")
    labels, inputs = model.exemplars.labels, model.projection.axes.shape[1]
    is_known = (labels >= NOT_A_GLYPH) & (labels < len(model.units))
    if not is_known.all() or model.exemplars.features.shape != (len(labels), inputs):
        raise UnreadableError("its exemplars are inconsistent")
    open_gate = replace(model, score_scales=ScoreScales(gate=0))
    for filtered in (False, True):
        stroke = find_candidates(np.eye(ROWS, dtype=np.float32), model.script.widest)
        open_gate.examine([stroke], filtered)
    return model


def _glyph_model(stored: Unpacked) -> GlyphModel:
    about = stored.attributes
    model = GlyphModel(
        classes=tuple(about["classes"]),
        names=tuple(about["names"]),
        features=tuple(about["features"]),
        scaling=_projection(stored, "scaling") if about["features"] else None,
        classifier=_estimator(stored),
    )
    blank = np.zeros((1, model.classifier.n_features_in_), np.float32)
    model.classifier.predict(model.describe([blank]) if model.features else blank)
    if not model.classifier.classes_.max() < len(model.classes) == len(model.names):
        raise UnreadableError("its classes are inconsistent")
    return model


def _scorer(stored: Unpacked) -> Scorer:
    if (description := stored.attributes["classifier"])["kind"] == "two-stage":
        return StoredTwoStage(description, stored.__getitem__)
    return _estimator(stored)


def _estimator(stored: Unpacked) -> "GlyphClassifier":
    from ocrpipe.classify.state import put_together  # which imports scikit-learn

    return put_together(stored.attributes["classifier"], stored.__getitem__)


def _classifier_parts(classifier: Any) -> tuple[dict[str, Any], Arrays]:
    if isinstance(classifier, StoredTwoStage):
        return classifier.description, classifier.arrays
    from ocrpipe.classify.state import take_apart

    return take_apart(classifier, "classifier")


def _in_folder(folder: str, arrays: Arrays) -> Arrays:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


def _layers(network: Network | None) -> Arrays:
    return {str(depth): layer for depth, layer in enumerate(network.layers if network else ())}


def _network(stored: Unpacked, folder: str, layers: int) -> Network:
    return Network(tuple(stored[f"{folder}/{depth}"] for depth in range(layers)))


def _projection(stored: Unpacked, folder: str) -> Projection:
    return Projection(stored[f"{folder}/mean"], stored[f"{folder}/axes"])


_READERS: dict[str, Callable[[Unpacked], Model | GlyphModel]] = {
    "pages": _page_model,
    "glyphs": _glyph_model,
}

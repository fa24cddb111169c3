"""Store and load the parts that all kinds of model share, such as the classifier and line map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ocrpipe.classify.two_stage_scoring import StoredTwoStage
from ocrpipe.features.projection import Projection
from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.layout.line_map import LineMap, weight_shapes
from ocrpipe.recognize.language import LanguageModel, is_sound
from ocrpipe.recognize.model import Scorer
from ocrpipe.runtime.arrays import Arrays

if TYPE_CHECKING:
    from ocrpipe.classify.base import GlyphClassifier


def in_folder(folder: str, arrays: Arrays) -> Arrays:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


def halved(weights: Arrays) -> Arrays:
    return {name: each.astype(np.float16) for name, each in weights.items()}


def line_map_arrays(line_map: LineMap | None) -> Arrays:
    return in_folder("line_map", halved(line_map.weights) if line_map else {})


def stored_line_map(stored: Unpacked) -> LineMap | None:
    if not (channels := stored.attributes.get("line_map")):
        return None
    shapes = weight_shapes(channels)
    weights = {name: stored[f"line_map/{name}"].astype(np.float32) for name in shapes}
    if weights["output.bias"].shape == (1,):  # it shows only baselines, and so sees no start
        weights["output"] = np.pad(weights["output"], [(0, 0), (0, 1)])
        weights["output.bias"] = np.append(weights["output.bias"], np.float32(-15))
    for name, each in weights.items():
        if each.shape != shapes[name] or not each.size or not np.isfinite(each).all():
            raise UnreadableError(f"its line map's {name} is unsound")
    return LineMap(weights)


def stored_projection(stored: Unpacked, folder: str) -> Projection:
    return Projection(stored[f"{folder}/mean"], stored[f"{folder}/axes"])


def stored_language(stored: Unpacked) -> LanguageModel:
    language = LanguageModel(*(stored[f"language/{name}"] for name in LanguageModel._fields))
    if not is_sound(language, len(stored.attributes["units"])):
        raise UnreadableError("its language model is inconsistent")
    return language


def stored_scorer(stored: Unpacked) -> Scorer:
    if (description := stored.attributes["classifier"])["kind"] == "two-stage":
        return StoredTwoStage(description, stored.__getitem__)
    return stored_estimator(stored)


def stored_estimator(stored: Unpacked) -> "GlyphClassifier":
    from ocrpipe.classify.state import put_together  # which imports scikit-learn

    return put_together(stored.attributes["classifier"], stored.__getitem__)


def classifier_parts(classifier: Any) -> tuple[dict[str, Any], Arrays]:
    if isinstance(classifier, StoredTwoStage):
        return classifier.description, classifier.arrays
    from ocrpipe.classify.state import take_apart

    return take_apart(classifier, "classifier")

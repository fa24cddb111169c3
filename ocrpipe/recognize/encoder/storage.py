"""An encoder model as the attributes and arrays of a model file, and back."""

from typing import Any

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.recognize.encoder.decoded_line import SIGNS_OF_DOUBT
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS, Encoder
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.stored_parts import (
    halved,
    in_folder,
    line_map_arrays,
    stored_language,
    stored_line_map,
    stored_projection,
    stored_scorer,
)
from ocrpipe.runtime.arrays import Arrays
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.bands import BAND_ROWS

_FEWER_SIGNS = 6  # of doubt, which the bundled models for print weigh


def encoder_parts(model: EncoderModel) -> tuple[dict[str, Any], Arrays]:
    shape, weights = network_parts(model.encoder)
    about = {
        "reads": "bands",
        "script": model.script.name,
        "units": model.units,
        **shape,
        "line_map": model.line_map and model.line_map.channels,
        "score_scale": model.score_scale,
        "weights": model.weights._asdict(),
    }
    if model.fluent_score != FLUENT_SCORE:
        about["fluent_score"] = model.fluent_score
    return about, {
        **weights,
        **line_map_arrays(model.line_map),
        **in_folder("projection", vars(model.projection)),
        **in_folder("language", model.language._asdict()),
        **in_folder("exemplars", model.exemplars._asdict()),
        "unit_biases": model.unit_biases,
        "confidence_weights": model.confidence_weights,
    }


def stored_encoder_model(stored: Unpacked) -> EncoderModel:
    """Load the model. Raises `UnreadableError` now, and not on every page, if it is unsound."""
    about = stored.attributes
    model = EncoderModel(
        script=SCRIPTS[about["script"]],
        units=tuple(about["units"]),
        classifier=stored_scorer(stored),
        language=stored_language(stored),
        encoder=stored_network(stored),
        projection=stored_projection(stored, "projection"),
        score_scale=float(about["score_scale"]),
        unit_biases=stored["unit_biases"].reshape(len(about["units"])),
        weights=SearchWeights(**{name: float(value) for name, value in about["weights"].items()}),
        confidence_weights=stored["confidence_weights"],
        exemplars=FrameSamples(stored["exemplars/features"], stored["exemplars/labels"]),
        fluent_score=float(about.get("fluent_score", FLUENT_SCORE)),
        line_map=stored_line_map(stored),
    )
    features, labels = model.exemplars
    is_known = (labels >= 0) & (labels < len(model.units))
    if not is_known.all() or features.shape != (len(labels), model.encoder.width):
        raise UnreadableError("its exemplars are inconsistent")
    frames = model.encoder.features(np.eye(BAND_ROWS, dtype=np.float32))
    numbers = [*model.confidence_weights, *model.unit_biases, model.score_scale, *model.weights]
    numbers.append(model.fluent_score)
    margins = model.unit_margins(model.projection(frames))
    if not (np.isfinite(margins).all() and np.isfinite(numbers).all()):
        raise UnreadableError("some of its weights are not numbers")
    weighs_signs = len(model.confidence_weights) in (_FEWER_SIGNS, SIGNS_OF_DOUBT)
    if len(frames) != BAND_ROWS // FRAME_COLUMNS or not weighs_signs:
        raise UnreadableError("its encoder is inconsistent")
    return model


def network_parts(encoder: Encoder) -> tuple[dict[str, Any], Arrays]:
    shape = {"convolutions": encoder.convolutions, "blocks": encoder.blocks}
    return shape, in_folder("encoder", halved(encoder.weights))


def stored_network(stored: Unpacked) -> Encoder:
    """Load the network, and check each weight's shape, since compiled code checks no index."""
    about, weights = stored.attributes, Arrays()
    convolutions = tuple(Convolution(*map(int, each)) for each in about["convolutions"])

    def load(name: str, rows: int | None, columns: int | None = None, bias: bool = False) -> int:
        matrix = weights[name] = stored[f"encoder/{name}"].astype(np.float32)
        height, width = matrix.shape
        is_sound = (rows or height, columns or width) == matrix.shape and matrix.size
        if bias:
            weights[f"{name}.bias"] = stored[f"encoder/{name}.bias"].astype(np.float32)
            is_sound = is_sound and weights[f"{name}.bias"].shape == (width,)
        if not is_sound:
            raise UnreadableError(f"its encoder's {name} has the wrong shape")
        return int(width)

    rows, channels = BAND_ROWS, 1
    for depth, (side, across, down) in enumerate(convolutions):
        if min(side, across, down) < 1:
            raise UnreadableError("its encoder is inconsistent")
        channels = load(f"convolution{depth}", side**2 * channels, bias=True)
        rows = -(-rows // down)
    width = load("embedding", rows * channels)
    for depth in range(about["blocks"]):
        load(f"block{depth}.filter", None, width)
        load(f"block{depth}.contract", load(f"block{depth}.expand", width, bias=True), width)
    load("output", width, len(about["units"]) + 2, bias=True)
    if not all(np.isfinite(each).all() for each in weights.values()):
        raise UnreadableError("some of its weights are not numbers")
    return Encoder(convolutions, about["blocks"], weights)

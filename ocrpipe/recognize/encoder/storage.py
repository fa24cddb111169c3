"""An encoder model as the attributes and arrays of a model file, and back."""

from typing import Any

import numpy as np

from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.networks.migration import migrated_encoder
from ocrpipe.recognize.encoder.decoded_line import SIGNS_OF_DOUBT
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE
from ocrpipe.recognize.encoder.search import SearchWeights
from ocrpipe.recognize.stored_parts import (
    GRAPHS,
    in_folder,
    network_parts,
    stored_language,
    stored_line_map,
    stored_network,
    stored_projection,
    stored_scorer,
)
from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.bands import BAND_ROWS

_ROWS, _GREATEST_ZOOM, _TRIED_FRAMES = range(BAND_ROWS, 3 * BAND_ROWS), 4, 10
_PRINT_WIDTH = 128  # in format 2, only the encoders for hands had more features
_FEWER_SIGNS = 6  # of doubt, which the bundled models for print weigh


def encoder_parts(model: EncoderModel) -> tuple[dict[str, Any], Arrays]:
    line_map = model.line_map.network if model.line_map else None
    shapes, graphs = network_parts(encoder=model.encoder.network, line_map=line_map)
    about = {
        "reads": "bands",
        "script": model.script.name,
        "units": model.units,
        "is_for_print": model.is_for_print,
        "languages": list(model.languages),
        **shapes,
        "score_scale": model.score_scale,
        "weights": model.weights._asdict(),
    }
    if model.fluent_score != FLUENT_SCORE:
        about["fluent_score"] = model.fluent_score
    for code, language in model.other_languages.items():
        graphs |= in_folder(_folder_of(code), language._asdict())
    return about, {
        **graphs,
        "output": model.encoder.output.astype(np.float16),
        **in_folder("projection", vars(model.projection)),
        **in_folder("language", model.language._asdict()),
        **in_folder("exemplars", model.exemplars._asdict()),
        "unit_biases": model.unit_biases,
        "confidence_weights": model.confidence_weights,
    }


def stored_encoder_model(stored: Unpacked) -> EncoderModel:
    """Load the model. Raises `UnreadableError` now, and not on every page, if it is unsound."""
    about, encoder = stored.attributes, stored_encoder(stored)
    if about["format_version"] < GRAPHS:
        about["is_for_print"] = encoder.width <= _PRINT_WIDTH
    code, *others = map(str, about.get("languages", [""]))
    model = EncoderModel(
        script=SCRIPTS[about["script"]],
        units=tuple(about["units"]),
        classifier=stored_scorer(stored),
        language=stored_language(stored),
        encoder=encoder,
        projection=stored_projection(stored, "projection"),
        score_scale=float(about["score_scale"]),
        unit_biases=stored["unit_biases"].reshape(len(about["units"])),
        weights=SearchWeights(**{name: float(value) for name, value in about["weights"].items()}),
        confidence_weights=stored["confidence_weights"],
        exemplars=FrameSamples(stored["exemplars/features"], stored["exemplars/labels"]),
        is_for_print=bool(about["is_for_print"]),
        fluent_score=float(about.get("fluent_score", FLUENT_SCORE)),
        language_code=code,
        other_languages={each: stored_language(stored, _folder_of(each)) for each in others},
        line_map=stored_line_map(stored),
    )
    features, labels = model.exemplars
    is_known = (labels >= 0) & (labels < len(model.units))
    if not is_known.all() or features.shape != (len(labels), model.encoder.width):
        raise UnreadableError("its exemplars are inconsistent")
    frames = _some_frames(encoder)
    numbers = [*model.confidence_weights, *model.unit_biases, model.score_scale, *model.weights]
    numbers.append(model.fluent_score)
    margins = model.unit_margins(model.projection(frames))
    if not (np.isfinite(margins).all() and np.isfinite(numbers).all()):
        raise UnreadableError("some of its weights are not numbers")
    if len(model.confidence_weights) not in (_FEWER_SIGNS, SIGNS_OF_DOUBT):
        raise UnreadableError("its confidence weights are inconsistent")
    return model


def _some_frames(encoder: Encoder) -> Floats:
    picture = np.eye(encoder.size.height, _TRIED_FRAMES * encoder.frame_pixels, dtype=np.float32)
    return encoder.features(picture)


def _folder_of(code: str) -> str:
    return f"languages/{code or 'und'}"


def stored_encoder(stored: Unpacked) -> Encoder:
    """Load the network and its linear layer, and try them, since compiled code checks no index."""
    about = stored.attributes
    if about["format_version"] >= GRAPHS:
        network, output = stored_network(stored, "encoder"), stored["output"]
    else:
        steps, blocks = about["convolutions"], about["blocks"]
        network = migrated_encoder(lambda name: stored[f"encoder/{name}"], steps, blocks)
        output = np.vstack([stored["encoder/output"], stored["encoder/output.bias"]])
    if not network or output.shape[1:] != (len(about["units"]) + 2,):
        raise UnreadableError("its encoder is inconsistent")
    encoder = Encoder(network, output.astype(np.float32))
    is_usual = encoder.size.rows in _ROWS and 1 <= encoder.size.zoom <= _GREATEST_ZOOM
    if not is_usual or (frames := _some_frames(encoder)).shape != (_TRIED_FRAMES, encoder.width):
        raise UnreadableError("its encoder is inconsistent")
    if not np.isfinite(encoder.logits(frames)).all():
        raise UnreadableError("some of its weights are not numbers")
    return encoder

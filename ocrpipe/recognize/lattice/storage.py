"""Turn a lattice model into the attributes and arrays of a model file, and back.

The stored keys never change, so that old files stay readable: "sieve" holds the candidate filter,
and "sharpness" holds the score scales.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.networks.graph import Network
from ocrpipe.networks.migration import migrated_perceptron
from ocrpipe.recognize.lattice.chosen_features import ChosenFeatures
from ocrpipe.recognize.lattice.graph import Weights
from ocrpipe.recognize.lattice.model import NOT_A_GLYPH, LatticeModel, Samples, ScoreScales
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
from ocrpipe.runtime.arrays import Arrays
from ocrpipe.scripts import SCRIPTS
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import ROWS


def lattice_parts(model: LatticeModel) -> tuple[dict[str, Any], Arrays]:
    """Return the attributes and the arrays that store a model, except for its classifier."""
    about: dict[str, Any] = {
        "reads": "pages",
        "script": model.script.name,
        "spread": model.script.spread,
        "widest": model.script.widest,
        "units": model.units,
        "sharpness": model.score_scales._asdict(),
        "weights": model.weights._asdict(),
        "features": model.description.features if model.description else (),
    }
    arrays = {
        **in_folder("projection", vars(model.projection)),
        **in_folder("language", model.language._asdict()),
        **in_folder("exemplars", vars(model.exemplars)),
        "space_weights": model.space_weights,
    }
    if model.description:
        arrays |= in_folder("scaling", vars(model.description.scaling))
    line_map = model.line_map.network if model.line_map else None
    shapes, graphs = network_parts(
        network=model.network, sieve=model.candidate_filter, line_map=line_map
    )
    return about | shapes, arrays | graphs


def stored_lattice_model(stored: Unpacked) -> LatticeModel:
    """Rebuild a lattice model from an unpacked file, and try it to check that its parts fit."""
    about, description = stored.attributes, None
    if not (network := _network(stored, "network", "layers")):
        raise UnreadableError("it lacks its network")
    if about["features"]:
        description = ChosenFeatures(tuple(about["features"]), stored_projection(stored, "scaling"))
    model = LatticeModel(
        script=SCRIPTS[about["script"]].sized(float(about["spread"]), int(about["widest"])),
        units=tuple(about["units"]),
        projection=stored_projection(stored, "projection"),
        network=network,
        candidate_filter=_network(stored, "sieve", "sieve_layers"),
        description=description,
        exemplars=Samples(stored["exemplars/features"], stored["exemplars/labels"]),
        classifier=stored_scorer(stored),
        score_scales=ScoreScales(
            **{name: float(value) for name, value in about["sharpness"].items()}
        ),
        space_weights=stored["space_weights"],
        language=stored_language(stored),
        weights=Weights(**{name: float(value) for name, value in about["weights"].items()}),
        line_map=stored_line_map(stored),
    )
    # Fail now, and not on every page, if the parts do not fit together.
    labels, inputs = model.exemplars.labels, model.projection.axes.shape[1]
    is_known = (labels >= NOT_A_GLYPH) & (labels < len(model.units))
    if not is_known.all() or model.exemplars.features.shape != (len(labels), inputs):
        raise UnreadableError("its exemplars are inconsistent")
    open_gate = replace(model, score_scales=ScoreScales(gate=0))
    for filtered in (False, True):
        stroke = find_candidates(np.eye(ROWS, dtype=np.float32), model.script.widest)
        open_gate.examine([stroke], filtered)
    return model


def _network(stored: Unpacked, name: str, old_count: str) -> Network | None:
    if stored.attributes["format_version"] >= GRAPHS:
        return stored_network(stored, name)
    layers = stored.attributes.get(old_count, 0)
    return migrated_perceptron(lambda depth: stored[f"{name}/{depth}"], layers) if layers else None

"""Store and load the parts that all kinds of model share, such as the classifier and line map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ocrpipe.classify.two_stage_scoring import StoredTwoStage
from ocrpipe.features.projection import Projection
from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.layout.line_map import LEVELS, OUTPUTS, LineMap, input_size
from ocrpipe.networks.graph import Network, check_graph
from ocrpipe.networks.migration import migrated_line_map
from ocrpipe.recognize.language import LanguageModel, is_sound
from ocrpipe.recognize.model import Scorer
from ocrpipe.runtime.arrays import Arrays

if TYPE_CHECKING:
    from ocrpipe.classify.base import GlyphClassifier

GRAPHS = 3  # the first format in which a network is a graph, and not only its weights


def in_folder(folder: str, arrays: Arrays) -> Arrays:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


def network_parts(**networks: Network | None) -> tuple[dict[str, Any], Arrays]:
    """Return the attributes and the arrays that store some networks under their names."""
    own = {name: each for name, each in networks.items() if each}
    graphs = {name: np.frombuffer(each.graph, np.uint8) for name, each in own.items()}
    return {"networks": {name: each.shape for name, each in own.items()}}, in_folder(
        "graphs", graphs
    )


def stored_network(stored: Unpacked, name: str) -> Network | None:
    if (shape := stored.attributes["networks"].get(name)) is None:
        return None
    check_graph(graph := stored[f"graphs/{name}"].tobytes())
    return Network(shape, graph)


def stored_line_map(stored: Unpacked) -> LineMap | None:
    if stored.attributes["format_version"] >= GRAPHS:
        network = stored_network(stored, "line_map")
    elif channels := stored.attributes.get("line_map"):
        levels = [channels[level] for level in range(LEVELS + 1)]
        network = migrated_line_map(lambda name: stored[f"line_map/{name}"], levels)
    else:
        network = None
    if network is None:
        return None
    scores = LineMap(network).logits(np.eye(*input_size([1, 1]), dtype=np.float32))
    if scores.shape != (2**LEVELS, 2**LEVELS, len(OUTPUTS)) or not np.isfinite(scores).all():
        raise UnreadableError("its line map is unsound")
    return LineMap(network)


def stored_projection(stored: Unpacked, folder: str) -> Projection:
    return Projection(stored[f"{folder}/mean"], stored[f"{folder}/axes"])


def stored_language(stored: Unpacked, folder: str = "language") -> LanguageModel:
    language = LanguageModel(*(stored[f"{folder}/{name}"] for name in LanguageModel._fields))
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

"""Convert a fitted classifier to JSON and arrays, and back again, without pickle."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrpipe import classify
from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.hmm import HMMs
from ocrpipe.classify.machines import Machines
from ocrpipe.classify.pairs import PairSVMs
from ocrpipe.runtime.arrays import Arrays

# Stored models hold these names, and each class's parameters and learned attributes. Renaming
# any of them needs a migration.
CLASSIFIERS: dict[str, type[GlyphClassifier]] = {
    "two-stage": classify.TwoStageClassifier,
    "bhdt": classify.BHDTClassifier,
    "bbhdt": classify.BalancedBHDTClassifier,
    "obhdt": classify.OverlappingBHDTClassifier,
    "ddag": classify.DDAGClassifier,
    "hierarchical": classify.HierarchicalSVMClassifier,
    "psvm": classify.ProximalSVMClassifier,
    "svm-hmm": classify.SVMHMMClassifier,
    "mlp": classify.PerceptronClassifier,
}
_PARTS: dict[str, type] = {"hmms": HMMs, "machines": Machines, "pairs": PairSVMs}


def take_apart(classifier: GlyphClassifier, folder: str) -> tuple[dict[str, Any], Arrays]:
    """Return a fitted classifier's description as JSON values, and its arrays by name.

    The arrays' names start with `folder`.
    """
    arrays: Arrays = {}
    learned = {name: value for name, value in vars(classifier).items() if name.endswith("_")}
    description = {
        "kind": _name_in(CLASSIFIERS, classifier),
        # A margin matrix has done its work once the tree is built.
        "parameters": {k: v for k, v in classifier.get_params().items() if k != "margins"},
        "learned": {k: _described(v, f"{folder}/{k}", arrays) for k, v in learned.items()},
    }
    return description, arrays


def put_together(
    description: dict[str, Any], array: Callable[[str], NDArray[Any]]
) -> GlyphClassifier:
    """Rebuild a classifier from the result of `take_apart`. `array` returns an array by name."""
    classifier = CLASSIFIERS[description["kind"]](**description["parameters"])
    for name, value in description["learned"].items():
        if name.startswith("_") or not name.endswith("_"):
            raise ValueError(f"{name} is not something that a classifier learns")
        setattr(classifier, name, _restored(value, array))
    return classifier


def _described(value: Any, path: str, arrays: Arrays) -> Any:
    if isinstance(value, np.ndarray):
        arrays[path] = value
        return {"array": path}
    if type(value) in _PARTS.values():
        fields = {k: _described(v, f"{path}/{k}", arrays) for k, v in vars(value).items()}
        return {"part": _name_in(_PARTS, value), "fields": fields}
    return value


def _restored(value: Any, array: Callable[[str], NDArray[Any]]) -> Any:
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return array(value["array"])
    return _PARTS[value["part"]](**{k: _restored(v, array) for k, v in value["fields"].items()})


def _name_in(kinds: dict[str, Any], value: object) -> str:
    return next(name for name, kind in kinds.items() if type(value) is kind)

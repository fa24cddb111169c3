"""A fitted classifier as JSON and arrays, and back again, without pickle."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.two_stage import TwoStageClassifier

# Stored models hold these names, and each class's parameters and learned attributes. Renaming
# any of them needs a migration.
_KINDS: dict[str, type[GlyphClassifier]] = {"two-stage": TwoStageClassifier}


def take_apart(classifier: GlyphClassifier) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    learned = {name: value for name, value in vars(classifier).items() if name.endswith("_")}
    arrays = {name: value for name, value in learned.items() if isinstance(value, np.ndarray)}
    description = {
        "kind": next(name for name, kind in _KINDS.items() if type(classifier) is kind),
        "parameters": classifier.get_params(),
        "numbers": {name: value for name, value in learned.items() if name not in arrays},
        "arrays": sorted(arrays),
    }
    return description, arrays


def put_together(
    description: dict[str, Any], array: Callable[[str], NDArray[Any]]
) -> GlyphClassifier:
    classifier = _KINDS[description["kind"]](**description["parameters"])
    learned = description["numbers"] | {name: array(name) for name in description["arrays"]}
    for name, value in learned.items():
        if name.startswith("_") or not name.endswith("_"):
            raise ValueError(f"{name} is not something that a classifier learns")
        setattr(classifier, name, value)
    return classifier

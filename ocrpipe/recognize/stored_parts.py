"""Store and load the parts that all kinds of model share: classifier, language and projections."""

from typing import TYPE_CHECKING, Any

from ocrpipe.classify.two_stage_scoring import StoredTwoStage
from ocrpipe.features.projection import Projection
from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError
from ocrpipe.recognize.language import LanguageModel, is_sound
from ocrpipe.recognize.model import Scorer
from ocrpipe.runtime.arrays import Arrays

if TYPE_CHECKING:
    from ocrpipe.classify.base import GlyphClassifier


def in_folder(folder: str, arrays: Arrays) -> Arrays:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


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

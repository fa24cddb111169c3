"""The user's choice of classifier, features and settings, checked before any training starts."""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.classify.hierarchical import hierarchy_paths
from ocrpipe.classify.parameters import check_parameters
from ocrpipe.classify.state import CLASSIFIERS
from ocrpipe.errors import MethodError
from ocrpipe.features.descriptors import choose_features
from ocrpipe.features.glyph_images import BITMAP_SHAPE, PIXELS_SHAPE
from ocrpipe.runtime.arrays import Floats

# Training fills these in, from the data or from options of their own.
_NOT_SETTINGS = {"hierarchy", "image_shape", "margins", "priors", "random_state"}
_WORDS = {"none": None, "null": None}

Aliases = Sequence[str]  # the names that one class goes by


@dataclass(frozen=True)
class KnownMargins:
    """A stored margin matrix. The `distances` between its named classes are (classes, classes)."""

    source: str
    classes: list[str]
    distances: Floats

    def rows(self, classes: Sequence[Aliases]) -> list[int]:
        """Return each class's row in the matrix, or -1 if the matrix has none of its names."""
        row_of = {name: row for row, name in enumerate(self.classes)}
        return [next((row_of[n] for n in names if n in row_of), -1) for names in classes]

    def among(self, classes: Sequence[Aliases]) -> Floats:
        """Return the distances between these classes, as (classes, classes).

        A class that the matrix lacks, such as a rare letter, gets the greatest distance from all.
        """
        padded = np.pad(self.distances, (0, 1), constant_values=self.distances.max())
        rows = self.rows(classes)
        return padded[np.ix_(rows, rows)]


@dataclass(frozen=True)
class Method:
    """A classifier's name, with the features, settings and grouping of classes chosen for it."""

    classifier: str = "two-stage"
    features: tuple[str, ...] = ()  # none: the classifier's default
    settings: Mapping[str, Any] = field(default_factory=dict)
    margins: KnownMargins | None = None
    hierarchy: Any = None  # nested lists of class names

    @property
    def needs_picture(self) -> bool:
        """Whether the classifier works on a glyph's picture, and not only on features of it."""
        return self.classifier == "svm-hmm" or self.settings.get("distance") == "idm"

    @property
    def blocks(self) -> tuple[str, ...]:
        """The kinds of features that the classifier is given, side by side; a picture is last."""
        if self.classifier == "svm-hmm":
            return self.features or ("pixels",)
        return (*(self.features or ("gradient",)), *(["pixels"] if self.needs_picture else []))

    @property
    def learns_features(self) -> bool:
        """Whether, in a lattice reader, the classifier reads the network's learned features."""
        return self.classifier == "two-stage" and not self.features and not self.needs_picture

    @property
    def scales(self) -> bool:
        """Whether the classifier and its features are quick enough for 100,000 samples."""
        return self.classifier in ("two-stage", "mlp") and self.blocks == ("gradient",)

    def estimator(self, classes: Sequence[Aliases], **defaults: Any) -> GlyphClassifier:
        """Return an unfitted classifier, for labels that are indices into `classes`.

        `defaults` are parameters for it. The user's settings override them, and those that the
        classifier does not take are passed over.
        """
        if self.needs_picture:
            defaults["image_shape"] = BITMAP_SHAPE if self.blocks[-1] == "bitmap" else PIXELS_SHAPE
        if self.margins:
            defaults["margins"] = self.margins.among(classes)
        if self.hierarchy is not None:
            label_of = {name: label for label, names in enumerate(classes) for name in names}
            defaults["hierarchy"] = _relabelled(self.hierarchy, label_of)
        estimator = CLASSIFIERS[self.classifier]()
        taken = {name: value for name, value in defaults.items() if name in estimator.get_params()}
        estimator.set_params(**{**taken, **self.settings})
        return estimator

    def check_classes(self, classes: Sequence[Aliases], counts: Floats, may_lack: float) -> None:
        """Raise `MethodError` if the hierarchy or the margins do not suit these classes.

        `counts` has the number of samples of each class. The margins may lack classes that together
        make up a share of `may_lack` of the samples.
        """
        if self.hierarchy is not None:
            try:
                hierarchy_paths(self.hierarchy, [name for names in classes for name in names])
            except ValueError as error:
                raise MethodError(f"--hierarchy: {error} Correct the file.") from error
        if self.margins:
            lacking = np.array(self.margins.rows(classes)) < 0
            if counts[lacking].sum() > may_lack * counts.sum():
                raise MethodError(
                    f"{self.margins.source}: it has no margins for {lacking.sum()} of these "
                    f"classes, such as {classes[int((counts * lacking).argmax())][0]!r}. Make them "
                    "from the same samples, or leave out --margins."
                )


def choose_method(
    classifier: str,
    features: str | None = None,
    settings: Sequence[str] = (),
    margins: KnownMargins | None = None,
    hierarchy: Path | None = None,
) -> Method:
    """Return the method that the options describe, or raise `MethodError` if it cannot work.

    `features` and `settings` are written as on the command line, such as "hog+hu" and ["C=10"].
    """
    if classifier not in CLASSIFIERS:
        raise MethodError(
            f"there is no classifier called {classifier!r}. Give --classifier one of "
            f"{', '.join(CLASSIFIERS)}."
        )
    method = Method(
        classifier,
        choose_features(features),
        _read_settings(settings, classifier),
        margins,
        _read_hierarchy(hierarchy) if hierarchy else None,
    )
    if conflict := _conflict(method):
        raise MethodError(conflict)
    return method


def _conflict(method: Method) -> str | None:
    """Return a message about options that cannot be used together, or None if there are none."""
    name, settings = method.classifier, method.settings
    takes = CLASSIFIERS[name]().get_params()
    if name == "svm-hmm" and method.features not in ((), ("bitmap",)):
        return (
            "svm-hmm corrects a glyph's slant and follows its outline, so it needs the picture and "
            f"not {'+'.join(method.features)} features. Leave out --features, or give bitmap."
        )
    if method.margins and "margins" not in takes:
        return f"{name} builds no tree from margins. Leave out --margins, or choose bhdt."
    if method.hierarchy is not None and "hierarchy" not in takes:
        return f"{name} takes no hierarchy. Leave out --hierarchy, or choose hierarchical."
    trees = {
        "--margins": method.margins is not None,
        "--hierarchy": method.hierarchy is not None,
        "clustering=euclidean": settings.get("clustering") == "euclidean",
        f"embedding={settings.get('embedding')}": settings.get("embedding", "path") != "path",
    }
    if len(given := [option for option, is_given in trees.items() if is_given]) > 1:
        return f"{given[0]} and {given[1]} each decide how classes are grouped. Give only one."
    return None


def _read_settings(assignments: Sequence[str], classifier: str) -> dict[str, Any]:
    names = sorted(set(CLASSIFIERS[classifier]().get_params()) - _NOT_SETTINGS)
    settings = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise MethodError(f"--set {assignment}: write it as NAME=VALUE, such as C=10.")
        if name not in names:
            choices = get_close_matches(name, names, 1) or names
            raise MethodError(f"--set: {classifier} has no {name!r}. Try {', '.join(choices)}.")
        settings[name] = _value(text)
    try:
        check_parameters(CLASSIFIERS[classifier](**settings))
    except ValueError as error:
        raise MethodError(f"--set: {error}") from error
    return settings


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)


def _read_hierarchy(path: Path) -> Any:
    try:
        # Classes are matched by name, so 7 and "7" are the same.
        groups = json.loads(path.read_bytes(), parse_int=str, parse_float=str)
        if not isinstance(groups, list | dict):
            raise ValueError("it is not a list")
        return _as_lists(groups)
    except OSError as error:
        raise MethodError(f"{path}: {error.strerror}. Check --hierarchy.") from error
    except (ValueError, RecursionError) as error:
        raise MethodError(
            f"{path}: not a hierarchy ({error}). Write nested JSON lists of classes, such as "
            '[["c", "e"], ["i", "l"]].'
        ) from error


def _as_lists(group: Any) -> Any:
    if isinstance(group, list | dict):
        return [_as_lists(each) for each in (group.values() if isinstance(group, dict) else group)]
    return unicodedata.normalize("NFC", str(group))


def _relabelled(group: list[Any], label_of: Mapping[str, int]) -> list[Any]:
    """Return a hierarchy with labels in place of names, less the classes that have no label."""
    return [
        _relabelled(each, label_of) if isinstance(each, list) else label_of[each]
        for each in group
        if isinstance(each, list) or each in label_of
    ]

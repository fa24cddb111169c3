"""Classify labelled glyphs, and measure how each class fares."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from matplotlib.colors import PowerNorm

from ocrpipe.classify import BHDTClassifier
from ocrpipe.errors import SamplesError
from ocrpipe.export.charts import as_png, drawable_names, matrix_figure
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.train.glyphs.glyph_set import GlyphSet


@dataclass(frozen=True)
class ClassResult:
    """How well one class was recognized. A share is None where it would divide by zero."""

    name: str
    glyphs: int
    sensitivity: float | None  # TP / (TP + FN)
    specificity: float | None  # TN / (TN + FP)
    positive_predictivity: float | None  # TP / (TP + FP)


@dataclass(frozen=True)
class GlyphEvaluation:
    """The confusion matrix of a model on labelled glyphs, and the measures that follow from it."""

    names: list[str]  # the model's classes, then any that it does not know
    counts: Ints  # (true class, predicted class)
    inks: list[Floats | None]  # an example of each class
    mean_evaluations: float | None  # SVMs a glyph, of the classifiers that count them

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.counts) / self.counts.sum())

    def classes(self) -> list[ClassResult]:
        """Return the result of each class, in the order of `names`."""
        total, results = int(self.counts.sum()), []
        sums = (np.diag(self.counts), self.counts.sum(axis=1), self.counts.sum(axis=0))
        for name, (right, true, read) in zip(
            self.names, np.column_stack(sums).tolist(), strict=True
        ):
            others = total - true
            shares = (
                _share(right, true),
                _share(others - (read - right), others),
                _share(right, read),
            )
            results.append(ClassResult(name, true, *shares))
        return results

    def as_json(self) -> dict[str, Any]:
        return {
            "accuracy": self.accuracy,
            "glyphs": int(self.counts.sum()),
            "mean_evaluations": self.mean_evaluations,
            "classes": [asdict(result) for result in self.classes()],
            "confusion_matrix": self.counts.tolist(),
        }

    def picture(self) -> bytes:
        """Return the confusion matrix drawn as a PNG file."""
        shares = self.counts / self.counts.sum(axis=1, keepdims=True).clip(min=1)
        # Stretched at the low end, where the errors are.
        style = {"cmap": "Blues", "norm": PowerNorm(0.4, 0, 1)}
        labels = drawable_names(self.names)
        figure = matrix_figure(shares, labels, self.inks, "share of the row", self.counts, **style)
        figure.axes[0].set(
            xlabel="read as", ylabel="true class", title=f"Accuracy {self.accuracy:.2%}"
        )
        return as_png(figure)


def measure_glyphs(glyphs: GlyphSet, model: GlyphModel) -> GlyphEvaluation:
    """Classify `glyphs` with `model`, and count the predictions against their labels."""
    samples, classifier = _samples(glyphs, model), model.classifier
    names, own = _matched_classes(glyphs, model)
    counts = np.zeros((len(names), len(names)), int)
    np.add.at(counts, (own[glyphs.labels], classifier.predict(samples)), 1)
    inks: list[Floats | None] = [None] * len(names)
    for label, examples in zip(own, glyphs.examples(1), strict=True):
        inks[label] = next(iter(examples), None)
    evaluations = getattr(classifier, "mean_evaluations_", None)
    if isinstance(classifier, BHDTClassifier):
        evaluations = float(classifier.evaluations(samples).mean())
    return GlyphEvaluation(names, counts, inks, evaluations)


def _samples(glyphs: GlyphSet, model: GlyphModel) -> Floats:
    count = model.classifier.n_features_in_
    if model.features and glyphs.inks is not None:
        return model.describe(glyphs.inks)
    if not model.features and glyphs.inks is None:
        vectors = np.asarray(glyphs.vectors, np.float32)
        if vectors.shape[1] == count:
            return vectors
    wanted = "images" if model.features else f"rows of {count} features"
    raise SamplesError(f"{glyphs.source}: the model learned from {wanted}. Give it the same.")


def _matched_classes(glyphs: GlyphSet, model: GlyphModel) -> tuple[list[str], Ints]:
    """Return the names of all classes, and the index among them of each class of `glyphs`.

    The model's classes come first, and then those that it does not know.
    """
    label_of = {str(value): label for label, value in enumerate(model.classes)}
    label_of |= {name: label for label, name in enumerate(model.names)}
    # Two files that both name their classes may number them differently.
    is_named = model.names != tuple(map(str, model.classes))
    names, own = list(model.names), []
    for aliases in glyphs.aliases:
        known = [label_of[name] for name in aliases[: 1 if is_named else 2] if name in label_of]
        own.append(known[0] if known else len(names))
        names += [] if known else [aliases[0]]
    if min(own) >= len(model.names):
        raise SamplesError(
            f"{glyphs.source}: the model knows none of these classes; it has {model.names[0]!r} "
            f"and this has {glyphs.names[0]!r}. Label them as in training."
        )
    return names, np.array(own)


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None

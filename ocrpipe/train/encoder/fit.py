"""Fit the classifier of an encoder model, on the frames that forced alignment gives its glyphs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ocrpipe.classify.kernels import rows_by_label, thin_out
from ocrpipe.classify.two_stage import TwoStageClassifier
from ocrpipe.errors import TruthError
from ocrpipe.features.projection import Projection, fit_projection
from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.model import EncoderModel, FrameSamples
from ocrpipe.recognize.encoder.network import Encoder, softmax
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.parallel import run_all
from ocrpipe.train.encoder.augment import among_neighbours, distorted, undistorted
from ocrpipe.train.encoder.fine_tune import LabelledBand
from ocrpipe.train.method import Method

_FEATURES = 64
_GLYPHS, _MOST_COPIES = 30_000, 8  # distorted copies of the lines make up that many glyphs
_CLASSIFIER_GLYPHS, _EXACT_SVM_GLYPHS = 60_000, 10_000  # exact SVMs grow faster than their samples
_FEW_GLYPHS = 2000
_EXEMPLARS = 12, 72  # of a rare unit, and of a common one, which has more forms
_SAMPLES_AN_EXEMPLAR, _WELL_SHOWN = 15, 60  # a unit with so many glyphs in a book needs none
_LEAST_CHANCE = 0.05  # that the linear layer gives a glyph's label: with less, the text is wrong
_TASKS = 2
_GRID = 128  # features are rounded to this many steps a unit, and so compress to a third
_TWO_STAGE = {
    "distance": "euclidean",
    "n_prototypes": 8,
    "group_size": 16,
    "n_support": 112,
    "max_samples": 300,
    "distance_weight": 6.0,
}
# Printed glyphs vary less, and are many more to a page.
_FOR_PRINT = {"n_prototypes": 6, "group_size": 10, "n_support": 64, "max_samples": 300}


def glyph_frames(encoder: Encoder, features: Floats, text: Ints) -> tuple[Ints, Ints]:
    """Return the frames and the labels of those glyphs of the text that the encoder can find."""
    chances = softmax(encoder.logits(features))
    loss, frames, _ = align_text(chances, text)
    is_found = (text < chances.shape[1] - 2) & (chances[frames, text] > _LEAST_CHANCE)
    is_found &= np.isfinite(loss)
    return frames[is_found], text[is_found]


def aligned_samples(
    encoder: Encoder, lines: Sequence[LabelledBand], copies: int = 0, seed: int = 0
) -> FrameSamples:
    """Return the features of the lines' glyphs, and of so many distorted copies of them."""
    rng, bands, parts = np.random.default_rng(seed), [line.pixels for line in lines], []
    for line in lines:
        for copy in range(1 + copies):
            if copy:
                crowded = among_neighbours(line.pixels, bands, encoder.size, rng)
                pixels = distorted(crowded, encoder.size, len(line.labels), rng)
            else:
                pixels = undistorted(line.pixels, encoder.size)
            features = encoder.features_in_pieces(pixels)
            frames, labels = glyph_frames(encoder, features, line.labels)
            parts.append(FrameSamples(features[frames], labels))
    return _joined(parts)


def keeps_classifier(model: EncoderModel, lines: Sequence[LabelledBand], method: Method) -> bool:
    """Tell whether the model's classifier knows more of these lines' units than they can teach.

    So few lines have hardly moved the encoder's features, and show only some forms of each letter.
    """
    labels = np.concatenate([line.labels for line in lines])
    is_known = np.isin(labels, [*model.classifier.classes_, len(model.units)]).all()
    is_same_kind = model.can_learn_more and method == Method()
    return bool(is_known and is_same_kind and len(labels) < _FEW_GLYPHS)


def with_classifier(
    model: EncoderModel,
    lines: Sequence[LabelledBand],
    method: Method,
    seed: int,
    executor: Executor | None = None,
) -> EncoderModel:
    """Return the model with a new projection, classifier and exemplars, for its present encoder."""
    copies = min(_MOST_COPIES, _GLYPHS // max(1, sum(len(line.labels) for line in lines)))
    parts = (lines[first::_TASKS] for first in range(min(_TASKS, len(lines))))
    tasks = ((model.encoder, part, copies, seed) for part in parts)
    own = _joined(list(run_all(aligned_samples, tasks, executor)))
    shown = np.concatenate([line.labels for line in lines])
    samples = _joined([own, _still_valid(model.exemplars, shown, model.encoder)])
    present, counts = np.unique(samples.labels, return_counts=True)
    if len(present) < 2:
        raise TruthError("too few glyphs align with their text. Transcribe more lines.")
    rng = np.random.default_rng(seed)
    kept = thin_out(samples.labels, _CLASSIFIER_GLYPHS if method.scales else _EXACT_SVM_GLYPHS, rng)
    features, labels = samples.features[kept].astype(np.float32), samples.labels[kept]
    projection = _projection(model.encoder, features, present)
    two_stage = _TWO_STAGE | (_FOR_PRINT if model.is_for_print else {})
    defaults = two_stage if method.learns_features else {}
    classes = [[model.units[label]] for label in present]
    classifier = method.estimator(classes, priors=counts.tolist(), random_state=seed, **defaults)
    points = (projection(features) * _GRID).round() / _GRID
    classifier.fit(points, np.searchsorted(present, labels), executor=executor)
    classifier.classes_ = present
    if isinstance(classifier, TwoStageClassifier):  # half the digits serve, and compress
        classifier.weights_ = classifier.weights_.astype(np.float16).astype(np.float32)
    return replace(
        model,
        projection=projection,
        classifier=classifier,
        unit_biases=np.zeros(
            len(model.units), np.float32
        ),  # the language model knows the common ones
        exemplars=_exemplars(samples, len(model.units), rng),
    )


def _joined(parts: Sequence[FrameSamples]) -> FrameSamples:
    return FrameSamples(*map(np.concatenate, zip(*parts, strict=True)))


def _still_valid(exemplars: FrameSamples, shown: Ints, encoder: Encoder) -> FrameSamples:
    """Return the exemplars of units that the book hardly shows, unless it calls them otherwise."""
    scores = encoder.logits(exemplars.features.astype(np.float32))[:, :-2]
    is_rare = np.bincount(shown, minlength=scores.shape[1] + 1)[exemplars.labels] < _WELL_SHOWN
    is_kept = is_rare & (scores.argmax(axis=1) == exemplars.labels)
    return FrameSamples(exemplars.features[is_kept], exemplars.labels[is_kept])


def _projection(encoder: Encoder, features: Floats, units: Ints) -> Projection:
    """Return the directions in which the linear layer's scores for the units vary most."""
    output = encoder.output[:-1, units]
    output = output - output.mean(axis=1, keepdims=True)
    axes = output @ fit_projection(features @ output, 0.5, _FEATURES).axes
    projection = Projection(features.mean(axis=0), axes)
    radius = np.sqrt(np.square(projection(features)).sum(axis=1).mean())
    return Projection(projection.mean, (axes / radius).astype(np.float32))


def _exemplars(samples: FrameSamples, units: int, rng: np.random.Generator) -> FrameSamples:
    by_unit = rows_by_label(samples.labels, units)
    counts = np.clip([len(rows) // _SAMPLES_AN_EXEMPLAR for rows in by_unit], *_EXEMPLARS)
    chosen = np.concatenate([rng.permutation(r)[:n] for r, n in zip(by_unit, counts, strict=True)])
    rounded = (samples.features[chosen] * 16).round() / 16  # so that they compress
    return FrameSamples(rounded.astype(np.float16), samples.labels[chosen].astype(np.int32))

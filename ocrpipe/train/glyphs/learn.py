"""Train a classifier of isolated glyphs."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.features.descriptors import describe_glyphs
from ocrpipe.features.projection import Projection, fit_scaling
from ocrpipe.recognize.glyph_model import GlyphModel
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.train.distort import distort_glyph
from ocrpipe.train.glyphs.glyph_set import GlyphSet
from ocrpipe.train.method import Method

_COPIES, _GLYPH_BUDGET = 8, 100_000  # real and distorted together
_HELD_OUT = 5  # one in this many
# One glyph needs one prediction, where a line needs a dozen for each, so it can afford more.
_LARGER_SIZES = {"n_prototypes": 40, "n_support": 800, "max_samples": 2000}


def check_method(method: Method, glyphs: GlyphSet) -> None:
    """Raise `MethodError` if the chosen classifier and features cannot work on these glyphs."""
    if method.features:
        glyphs.require_images("--features")
    if method.needs_picture:
        glyphs.require_images("svm-hmm" if method.classifier == "svm-hmm" else "distance=idm")
    method.check_classes(glyphs.aliases, np.bincount(glyphs.labels), may_lack=0)


def train_glyph_model(
    glyphs: GlyphSet, method: Method, *, seed: int = 0, executor: Executor | None = None
) -> GlyphModel:
    """Fit the classifier of `method` to `glyphs`, and return the model.

    Where the method allows it, distorted copies of the images are learned from too.
    """
    names = () if glyphs.inks is None else method.blocks
    with threadpool_limits(1):  # with more threads, the model would depend on their number
        if glyphs.inks is None:
            assert glyphs.vectors is not None
            scaling, samples = None, glyphs.vectors
        else:
            copies = min(_COPIES, _GLYPH_BUDGET // len(glyphs) - 1) if method.scales else 0
            scaling, samples = scaled_features(glyphs.inks, names, copies, seed)
        sizes = _LARGER_SIZES if method.classifier == "two-stage" else {}
        classifier = method.estimator(glyphs.aliases, random_state=seed, **sizes)
        labels = np.tile(glyphs.labels, len(samples) // len(glyphs))
        classifier.fit(samples, labels, executor=executor)
    return GlyphModel(glyphs.classes, glyphs.names, names, scaling, classifier)


def scaled_features(
    inks: Sequence[Floats], names: tuple[str, ...], copies: int = 0, seed: int = 0
) -> tuple[Projection, Floats]:
    """Fit a scaling to the feature sets `names`, and return it with the scaled features.

    The features are ((1 + copies) × glyphs, features): the glyphs first, and then each distorted
    copy of them all.
    """
    blocks = {name: describe_glyphs(name, inks) for name in names}
    scaling, rng = fit_scaling(blocks), np.random.default_rng(seed)
    samples = [scaling(np.hstack(list(blocks.values())))]
    for _ in range(copies):
        distorted = [distort_glyph(ink, rng) for ink in inks]
        samples.append(scaling(np.hstack([describe_glyphs(name, distorted) for name in names])))
    return scaling, np.concatenate(samples)


def hold_out(labels: Ints, seed: int) -> tuple[Ints, Ints]:
    """Return the rows to learn from and the rows to test on.

    A fifth of each class, rounded down, is chosen at random for testing.
    """
    rng, is_test = np.random.default_rng(seed), np.zeros(len(labels), bool)
    for rows in rows_by_label(labels, labels.max() + 1):
        is_test[rng.permutation(rows)[: len(rows) // _HELD_OUT]] = True
    return np.flatnonzero(~is_test), np.flatnonzero(is_test)

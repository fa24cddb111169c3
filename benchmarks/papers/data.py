"""The glyph sets and UCI tables of the evaluation data."""

from typing import NamedTuple

import numpy as np

from benchmarks.harness import DATA
from ocrpipe.features.descriptors import describe_glyphs
from ocrpipe.features.glyph_images import as_ink
from ocrpipe.runtime.arrays import Floats, Ints


class Split(NamedTuple):
    x_train: Floats
    y_train: Ints
    x_test: Floats
    y_test: Ints

    def select(self, train: Ints | slice, test: Ints | slice) -> "Split":
        return Split(self.x_train[train], self.y_train[train], self.x_test[test], self.y_test[test])

    def described(self, features: str) -> "Split":
        """For images with light ink."""
        train, test = (
            describe_glyphs(features, [as_ink(image, light_ink=True) for image in images])
            for images in (self.x_train, self.x_test)
        )
        return self._replace(x_train=train, x_test=test)

    def accuracy(self, estimator: object) -> float:
        return float(estimator.fit(self.x_train, self.y_train).score(self.x_test, self.y_test))


def glyphs(name: str) -> Split:
    with np.load(DATA / "glyphs" / f"{name}.npz") as stored:
        return Split(*(stored[part] for part in Split._fields))


def uci(name: str) -> tuple[Floats, Ints]:
    rows = np.loadtxt(DATA / "uci" / f"{name}.csv", delimiter=",", dtype=str)
    return rows[:, :-1].astype(float), np.unique(rows[:, -1], return_inverse=True)[1]


def first_of_each(labels: Ints, count: int) -> Ints:
    return np.concatenate([np.flatnonzero(labels == label)[:count] for label in np.unique(labels)])

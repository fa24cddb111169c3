"""What every trained line reader holds, whichever way it reads."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ocrpipe.layout.finder import find_lines
from ocrpipe.layout.line_map import LineMap
from ocrpipe.layout.mapped_lines import MappedLineFinder
from ocrpipe.layout.page_layout import LineInk, PageLayout
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.protocols import FitLevels, LayoutFinder, LineReading, StraightLine
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.scripts import Script

_UNSEEN = -1e9  # the score of a unit that the classifier has never seen


class Scorer(Protocol):
    """What reading needs of a fitted classifier."""

    classes_: Ints
    n_features_in_: int

    def class_scores(self, X: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False, repr=False)
class Model(ABC):
    """A trained reader. Get one from `load_model`; its fields are not public."""

    # Each kind of model is a `LineReader`.
    script: Script
    units: tuple[str, ...]
    classifier: Scorer
    language: LanguageModel
    line_map: LineMap | None = field(default=None, kw_only=True)  # or else the profile finds lines

    def __repr__(self) -> str:
        return f"<ocrpipe model of {len(self.units)} units>"

    @property
    @abstractmethod
    def fit_levels(self) -> FitLevels: ...

    @abstractmethod
    def straighten(self, page: PageLayout) -> tuple[PageLayout, Sequence[StraightLine]]: ...

    @abstractmethod
    def read_lines(
        self, inks: Sequence[LineInk], images: Sequence[Any]
    ) -> Sequence[LineReading]: ...

    @property
    def languages(self) -> Mapping[str, LanguageModel]:
        return {"": self.language}

    @cached_property
    def layout_finder(self) -> LayoutFinder:
        return MappedLineFinder(self.line_map) if self.line_map else find_lines

    @property
    def feature_count(self) -> int:
        return self.classifier.n_features_in_

    @property
    def can_learn_more(self) -> bool:
        """Whether training can go on from it without changing its classifier or features."""
        return True

    def unit_margins(self, features: Floats) -> Floats:
        """Return the classifier's scores as (samples, units)."""
        if not len(features):
            return np.empty((0, len(self.units)), np.float32)
        scores = self.classifier.class_scores(features).astype(np.float32, copy=False)
        if scores.shape[1] == len(self.units):
            return scores
        margins = np.full((len(features), len(self.units)), _UNSEEN, np.float32)
        margins[:, self.classifier.classes_] = scores
        return margins

"""What a training starts from: an earlier model, or nothing."""

from dataclasses import dataclass

import numpy as np

from ocrpipe.features.projection import Projection, fit_projection
from ocrpipe.networks.graph import Network
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.recognize.lattice.model import LatticeModel, Samples
from ocrpipe.runtime.arrays import Floats
from ocrpipe.scripts import Script
from ocrpipe.train.lattice.descent import untrained_network

_INPUTS = 192


@dataclass(frozen=True)
class StartingPoint:
    """The parts of a lattice model that training goes on from, and the units that it will know."""

    script: Script
    units: tuple[str, ...]  # those of the earlier model come first, and keep their labels
    projection: Projection
    network: Network
    exemplars: Samples
    language: LanguageModel | None

    @classmethod
    def of(cls, model: LatticeModel, units: tuple[str, ...]) -> "StartingPoint":
        """Start from an earlier model. `units` must begin with that model's own."""
        return cls(
            model.script, units, model.projection, model.network, model.exemplars, model.language
        )

    @classmethod
    def blank(
        cls, script: Script, units: tuple[str, ...], typical: Floats, seed: int
    ) -> "StartingPoint":
        """Start from nothing, with an untrained network and a projection fitted to `typical`.

        `typical` is (samples, features). It should describe glyphs and wrong candidates alike,
        since the network must recognize both.
        """
        axes = fit_projection(typical, whitening=0.5, components=_INPUTS)
        spread = np.float32(axes(typical).std() + 1e-9)
        projection = Projection(axes.mean, axes.axes / spread)
        network = untrained_network(projection.axes.shape[1], seed)
        return cls(script, units, projection, network, Samples.none(projection), None)

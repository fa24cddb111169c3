"""The networks that were compared for the encoder, and their checkpoints."""

import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.io.atomic import write_whole
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.segment.bands import BAND_ROWS

_TAPS = 7


class Architecture(NamedTuple):
    convolutions: tuple[tuple[Convolution, int], ...]  # each with its number of channels
    width: int
    hidden: int
    blocks: int


_FIRST, _HALVING = Convolution(5, 2, 2), Convolution(3, 2, 2)
_KEEPING, _LOWERING = Convolution(3, 1, 1), Convolution(3, 1, 2)
ARCHITECTURES = {
    "detector": Architecture(((_FIRST, 12), (_HALVING, 24), (_LOWERING, 32)), 64, 128, 3),
    "print": Architecture(((_FIRST, 16), (_HALVING, 32), (_LOWERING, 56)), 112, 224, 4),
    "small": Architecture(
        ((_FIRST, 24), (_HALVING, 48), (_KEEPING, 48), (_LOWERING, 80)), 160, 320, 4
    ),
    "shallow": Architecture(((_FIRST, 24), (_HALVING, 48), (_LOWERING, 96)), 192, 384, 5),
    "large": Architecture(
        ((_FIRST, 32), (_HALVING, 64), (_KEEPING, 64), (_LOWERING, 96)), 192, 448, 5
    ),
}


class Checkpoint(NamedTuple):
    encoder: Encoder
    units: list[str]
    progress: dict[str, Any]  # the lines seen and the CPU seconds spent, in all runs together

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        with np.load(path) as stored:
            about = json.loads(stored["about"].tobytes())
            weights = {name: stored[name].astype("f") for name in stored if name != "about"}
        convolutions = tuple(Convolution(*each) for each in about["convolutions"])
        return cls(
            Encoder(convolutions, about["blocks"], weights), about["units"], about["progress"]
        )

    def save(self, path: Path) -> None:
        about = {"convolutions": self.encoder.convolutions, "blocks": self.encoder.blocks}
        text = json.dumps(about | {"units": self.units, "progress": self.progress})
        arrays: dict[str, Any] = {n: each.astype("f2") for n, each in self.encoder.weights.items()}
        np.savez_compressed(file := io.BytesIO(), about=np.frombuffer(text.encode(), "B"), **arrays)
        write_whole(path, file.getvalue())


def untrained(architecture: Architecture, units: int, rng: np.random.Generator) -> Encoder:
    """Return an encoder with random weights, which keep the variance of its values level."""

    def matrix(inputs: int, outputs: int, gain: float) -> Floats:
        return rng.normal(0, (gain / inputs) ** 0.5, (inputs, outputs))

    weights, rows, channels, width = Arrays(), BAND_ROWS, 1, architecture.width
    for depth, (convolution, outputs) in enumerate(architecture.convolutions):
        weights[f"convolution{depth}"] = matrix(convolution.side**2 * channels, outputs, 2)
        weights[f"convolution{depth}.bias"] = np.zeros(outputs)
        rows, channels = -(-rows // convolution.down), outputs
    weights["convolution0"] = 3 * (weights["convolution0"] - weights["convolution0"].mean(axis=0))
    weights["embedding"] = matrix(rows * channels, width, 2)
    for depth in range(architecture.blocks):
        weights[f"block{depth}.filter"] = matrix(_TAPS, width, 0.4)
        weights[f"block{depth}.filter"][_TAPS // 2] += 0.5
        weights[f"block{depth}.expand"] = matrix(width, architecture.hidden, 2)
        weights[f"block{depth}.expand.bias"] = np.zeros(architecture.hidden)
        weights[f"block{depth}.contract"] = matrix(architecture.hidden, width, 0.1)
    weights["output"] = matrix(width, units + 2, 0.1)
    weights["output.bias"] = np.append(np.zeros(units + 1), 5)  # most frames are blank
    convolutions = tuple(each for each, _ in architecture.convolutions)
    return Encoder(
        convolutions, architecture.blocks, {n: w.astype("f") for n, w in weights.items()}
    )

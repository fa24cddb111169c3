"""The encoders' shapes and checkpoints, and how an encoder starts or grows."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from ocrpipe.io.atomic import write_whole
from ocrpipe.networks.encoder import EncoderModule
from ocrpipe.networks.export import restored, weights_of
from ocrpipe.recognize.encoder.network import Encoder
from ocrpipe.segment.bands import BAND_ROWS

Shape = Mapping[str, Any]  # the arguments of `EncoderModule`

_FIRST, _HALVING, _KEEPING, _LOWERING = (5, 2, 2), (3, 2, 2), (3, 1, 1), (3, 1, 2)
_FINER = 7, 3, 3  # a first convolution for pictures at a zoom of 1.5


def _shape(
    convolutions: list[tuple[int, ...]], width: int, hidden: int, blocks: int, rows: int = BAND_ROWS
) -> Shape:
    sizes = {"width": width, "hidden": hidden, "blocks": blocks}
    return {"rows": rows, "convolutions": convolutions, **sizes}


SHAPES = {
    "detector": _shape([(*_FIRST, 12), (*_HALVING, 24), (*_LOWERING, 32)], 64, 128, 3),
    "print": _shape([(*_FIRST, 16), (*_HALVING, 32), (*_LOWERING, 56)], 112, 224, 4),
    "hands": _shape(
        [(*_FINER, 32), (*_HALVING, 64), (*_KEEPING, 96), (*_KEEPING, 96), (*_LOWERING, 128)],
        256,
        768,
        8,
        rows=84,
    ),
}


class Checkpoint(NamedTuple):
    encoder: Encoder
    units: list[str]
    progress: dict[str, Any]  # the lines seen and the CPU seconds spent, in all runs together

    @classmethod
    def untrained(cls, shape: Shape, units: list[str], seed: int = 0) -> "Checkpoint":
        output = np.random.default_rng(seed).normal(0, 0.02, (shape["width"] + 1, len(units) + 2))
        output[-1, -1] = 5  # most frames are blank
        encoder = Encoder(_random_module(shape, seed).network(), output.astype(np.float32))
        return cls(encoder, units, {"lines": 0, "seconds": 0})

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        with np.load(path) as stored:
            module = EncoderModule(**(about := json.loads(stored["about"].tobytes()))["shape"])
            module.load_state_dict({n: torch.tensor(stored[n]) for n in module.state_dict()})
            encoder = Encoder(module.network(), stored["output"].astype(np.float32))
        return cls(encoder, about["units"], about["progress"])

    def save(self, path: Path) -> None:
        network = self.encoder.network
        text = json.dumps({"shape": network.shape, "units": self.units, "progress": self.progress})
        weights = weights_of(network) | {"output": self.encoder.output}
        arrays: dict[str, Any] = {name: each.astype("f2") for name, each in weights.items()}
        np.savez_compressed(file := io.BytesIO(), about=np.frombuffer(text.encode(), "B"), **arrays)
        write_whole(path, file.getvalue())


@torch.no_grad()
def _random_module(shape: Shape, seed: int) -> EncoderModule:
    """Return an encoder with random weights, which keep the variance of its values level."""
    module, rng = EncoderModule(**shape), torch.Generator().manual_seed(seed)
    for name, weight in module.named_parameters():
        inputs = len(weight) if weight.ndim == 2 else weight[0].numel()
        gain = {"bias": 0, "filter": 0.4, "contract": 0.1}.get(name.rpartition(".")[2], 2)
        weight.normal_(0, (gain / inputs) ** 0.5, generator=rng)
        if name.endswith("filter"):
            weight[:, :, weight.shape[2] // 2] += 0.5
    first = module.get_parameter("convolutions.0.weight")
    first.sub_(first.mean((2, 3), keepdim=True)).mul_(3)  # so that it sees edges, and not grey
    return module


@torch.no_grad()
def grown(encoder: Encoder, shape: Shape) -> Encoder:
    """Return a wider, deeper or higher encoder that reads as this one does (Chen and others, 2016).

    New channels start unheeded. New blocks add nothing at first, and new convolutions, which come
    before the last, pass their input on.
    """
    old, new = restored(EncoderModule, encoder.network), _random_module(shape, 0)
    width, (*kept, last) = encoder.width, old.convolutions
    gain = (width / shape["width"]) ** 0.5  # normalizing spreads a frame over more channels
    sources = [*kept, *[None] * (len(new.convolutions) - len(old.convolutions)), last]
    channels = 1
    for own, source in zip(new.convolutions, sources, strict=True):
        filters, bias = own.get_parameter("weight"), own.get_parameter("bias")
        if source is None:
            filters[:channels] = 0
            filters[range(channels), range(channels), 1, 1] = 1
        else:
            channels, inputs = source.get_parameter("weight").shape[:2]
            filters[:channels] = 0
            filters[:channels, :inputs] = source.get_parameter("weight")
            bias[:channels] = source.get_parameter("bias")
    rows = old.embedding.view(-1, channels, width)
    grid = new.embedding.zero_().view(-1, shape["convolutions"][-1][3], shape["width"])
    grid[(len(grid) - len(rows)) // 2 :][: len(rows), :channels, :width] = rows
    places = np.linspace(0, len(new.blocks) - 1, len(old.blocks)).round().astype(int).tolist()
    for place, block in enumerate(new.blocks):
        own_weights = dict(block.named_parameters())
        own_weights["contract"].zero_()
        if place in places:
            theirs = dict(old.blocks[places.index(place)].named_parameters())
            hidden = len(theirs["bias"])
            own_weights["filter"][:width], own_weights["bias"][:hidden] = (
                theirs["filter"],
                theirs["bias"],
            )
            own_weights["expand"][:, :hidden] = 0
            own_weights["expand"][:width, :hidden] = gain * theirs["expand"]
            own_weights["contract"][:hidden, :width] = theirs["contract"]
    output = np.zeros((shape["width"] + 1, encoder.output.shape[1]), np.float32)
    output[:width], output[-1] = gain * encoder.output[:-1], encoder.output[-1]
    return Encoder(new.network(), output)

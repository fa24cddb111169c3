"""The encoder: a convolutional network that turns a band into a feature vector for each frame.

Convolutions reduce the band to one vector for every few columns. Residual blocks then mix each
frame with its neighbours. They reach only some letters each way, so the network learns shapes and
leaves the language to the n-gram model. The script detector is a very small encoder.
"""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from ocrpipe.networks.export import exported
from ocrpipe.networks.graph import Network
from ocrpipe.runtime.arrays import Floats

_EPSILON = 1e-5


class EncoderModule(nn.Module):
    """Each of `convolutions` is a filter's side, its steps across and down, and its channels."""

    def __init__(
        self,
        rows: int,
        convolutions: Sequence[Sequence[int]],
        width: int,
        hidden: int,
        blocks: int,
        taps: int = 7,
    ) -> None:
        super().__init__()
        self.shape: dict[str, Any] = {
            "rows": rows,
            "convolutions": [list(each) for each in convolutions],
        }
        self.shape |= {"width": width, "hidden": hidden, "blocks": blocks, "taps": taps}
        self.convolutions, channels = nn.ModuleList(), 1
        for side, across, down, outputs in convolutions:
            self.convolutions.append(nn.Conv2d(channels, outputs, side, (down, across), side // 2))
            rows, channels = -(-rows // down), outputs
        self.embedding = nn.Parameter(torch.empty(rows * channels, width))
        self.blocks = nn.Sequential(*(_Block(width, hidden, taps) for _ in range(blocks)))

    def forward(self, bands: Tensor) -> Tensor:
        """Return (bands, frames, width) for (bands, rows, columns), in which ink is 1."""
        return normalized(self.frames(bands))

    def frames(self, bands: Tensor) -> Tensor:
        """Return the features before each frame's length is made the same."""
        image = bands.unsqueeze(3).permute(0, 3, 1, 2)  # channels last, which is quickest on a CPU
        for convolution in self.convolutions:
            image = functional.relu(convolution(image))
        embedded = image.permute(0, 3, 2, 1).flatten(2) @ self.embedding
        frames: Tensor = self.blocks(embedded.float())
        return frames

    def network(self) -> Network:
        return exported(self, self.shape, (1, self.shape["rows"], 64))


class _Block(nn.Module):
    """Filters each channel along the line, and then mixes the channels of each frame."""

    def __init__(self, width: int, hidden: int, taps: int) -> None:
        super().__init__()
        self.width, self.reach = width, taps // 2
        self.filter = nn.Parameter(torch.empty(width, 1, taps, 1))
        self.expand = nn.Parameter(torch.empty(width, hidden))
        self.bias = nn.Parameter(torch.empty(hidden))
        self.contract = nn.Parameter(torch.empty(hidden, width))

    def forward(self, frames: Tensor) -> Tensor:
        # Training is quickest with the line running down an image, and reading with it across.
        axis, taps = (2, self.filter) if self.training else (1, self.filter.transpose(2, 3))
        image = frames.unsqueeze(axis).permute(0, 3, 1, 2)
        padding = (self.reach, 0) if self.training else (0, self.reach)
        filtered = functional.conv2d(image, taps, padding=padding, groups=self.width)
        mixed = normalized(filtered.permute(0, 2, 3, 1).squeeze(axis)) @ self.expand
        return frames + functional.relu(mixed + self.bias.to(mixed.dtype)) @ self.contract


def normalized(frames: Tensor) -> Tensor:
    """Scale each frame to a root mean square of 1."""
    return frames * torch.rsqrt(frames.square().mean(-1, keepdim=True) + _EPSILON)


class LabellingModule(nn.Module):
    """An encoder with its linear layer, which scores the units, a space and the blank.

    `sharing` is (parts, outputs), and 1 where an output's unit has that letter or mark. Such units
    share a part of their weights, so that a rare accented letter learns from the common ones.
    """

    sharing: Tensor

    def __init__(self, encoder: EncoderModule, output: Floats, sharing: Floats) -> None:
        """`output` is (width + 1, outputs), with the biases last."""
        super().__init__()
        self.encoder, self.output = encoder, nn.Parameter(torch.tensor(output))
        self.output_parts = nn.Parameter(torch.zeros(len(output) - 1, len(sharing)))
        self.register_buffer("sharing", torch.tensor(sharing))

    def whole_output(self) -> Tensor:
        """Return `output` with the shared parts added."""
        return self.output + functional.pad(self.output_parts @ self.sharing, (0, 0, 0, 1))

    @torch.no_grad()
    def move_towards(self, other: nn.Module, share: float, with_output: bool = True) -> None:
        """Move the weights that share of the way to those of a module of the same shape."""
        for (name, own), theirs in zip(self.named_parameters(), other.parameters(), strict=True):
            own.lerp_(theirs.to(own.device), share * (with_output or not name.startswith("output")))

    def trained(self) -> tuple[Network, Floats]:
        """Return the encoder's graph, and the linear layer's weights as a file keeps them."""
        return self.encoder.network(), self.whole_output().half().float().numpy(force=True)

    def loss(
        self,
        strip: Tensor,
        frame_counts: Tensor,
        labels: Tensor,
        label_counts: Tensor,
        worst_loss: float,
        evenness: float,
    ) -> Tensor:
        """Return the CTC loss of the lines that lie side by side in `strip`, (rows, columns).

        A line whose loss for a unit is above `worst_loss` is probably mistyped, and counts for
        less. `evenness` penalizes frames of unusual length, which otherwise grow without bound.
        """
        frames, output = self.encoder.frames(strip[None])[0], self.whole_output()
        scores = ((normalized(frames) @ output[:-1]).float() + output[-1]).log_softmax(1)
        counts = frame_counts.tolist()
        lines = nn.utils.rnn.pad_sequence([*torch.split(scores[: sum(counts)], counts)])
        blank = scores.shape[1] - 1
        losses = functional.ctc_loss(lines, labels, frame_counts, label_counts, blank, "none", True)
        worst = worst_loss * (label_counts + 3)
        lengths = (frames.square().mean(1) + _EPSILON).log()
        unevenness = (lengths - lengths.mean()).square().sum()
        return (losses * worst / losses.detach().maximum(worst)).sum() + evenness * unevenness

"""Make graphs of the networks in models of formats 1 and 2, which stored only their weights.

This needs no PyTorch, so that reading with such a model does not either. The graphs compute what
the modules do, and name their weights alike. In those formats a layer is a matrix whose first axis
is its input, and a convolution's inputs run by column, row and channel.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ocrpipe.io.zipped_zarr import UnreadableError
from ocrpipe.networks.graph import INPUT, OPSET, OUTPUT, Network
from ocrpipe.runtime.arrays import Floats

Stored = Callable[[str], Floats]  # gives a weight by its name in the file


def migrated_encoder(stored: Stored, steps: Sequence[Sequence[int]], blocks: int) -> Network:
    """`steps` has each convolution's side, and how far it steps across and down."""
    graph, convolutions = _Graph(), []
    image = graph.node("Unsqueeze", INPUT, graph.axes(1))
    if min(map(min, steps)) < 1:
        raise UnreadableError("its encoder is inconsistent")
    for depth, (side, across, down) in enumerate(steps):
        filters = _filters(stored(f"convolution{depth}"), side).swapaxes(2, 3)
        bias = stored(f"convolution{depth}.bias")
        image = graph.convolved(f"convolutions.{depth}", image, filters, bias, (down, across))
        convolutions.append([side, across, down, len(filters)])
    columns = graph.node("Transpose", image, perm=(0, 3, 2, 1))
    frames = graph.node("Reshape", columns, graph.axes(0, 0, -1))
    frames = graph.node("MatMul", frames, graph.weight("embedding", stored("embedding")))
    for depth in range(blocks):
        old, new = f"block{depth}", f"blocks.{depth}"
        taps = stored(f"{old}.filter").T[:, None, :, None]
        image = graph.node(
            "Unsqueeze", graph.node("Transpose", frames, perm=(0, 2, 1)), graph.axes(3)
        )
        pads, weight = (taps.shape[2] // 2, 0) * 2, graph.weight(f"{new}.filter", taps)
        image = graph.node("Conv", image, weight, group=len(taps), pads=pads)
        mixed = graph.node("Transpose", graph.node("Squeeze", image, graph.axes(3)), perm=(0, 2, 1))
        expand = graph.weight(f"{new}.expand", stored(f"{old}.expand"))
        offset = graph.weight(f"{new}.bias", stored(f"{old}.expand.bias"))
        hidden = graph.node("Add", graph.node("MatMul", graph.normalized(mixed), expand), offset)
        contract = graph.weight(f"{new}.contract", stored(f"{old}.contract"))
        frames = graph.node(
            "Add", frames, graph.node("MatMul", graph.node("Relu", hidden), contract)
        )
    (width, hidden_width), tap_count = stored("block0.expand").shape, len(stored("block0.filter"))
    shape = {"rows": 40, "convolutions": convolutions, "width": width, "hidden": hidden_width}
    return graph.network(graph.normalized(frames), 3, shape | {"blocks": blocks, "taps": tap_count})


def migrated_line_map(stored: Stored, channels: Sequence[int]) -> Network:
    graph, depth = _Graph(), len(channels) - 1

    def convolved(old: str, new: str, image: str, side: int, steps: tuple[int, int]) -> str:
        filters = _filters(stored(old), side)
        return graph.convolved(new, image, filters, stored(f"{old}.bias"), steps)

    levels = [
        convolved("level0", "first", graph.node("Unsqueeze", INPUT, graph.axes(1)), 7, (4, 2))
    ]
    for level in range(depth):
        halved = convolved(f"halve{level + 1}", f"halve.{level}", levels[-1], 3, (2, 2))
        levels.append(convolved(f"level{level + 1}", f"keep.{level}", halved, 3, (1, 1)))
    merged = levels.pop()
    for level in reversed(range(depth)):
        filters = stored(f"spread{level}").reshape(channels[level + 1], 2, 2, channels[level])
        spread = graph.weight(f"spread.{level}.weight", filters.transpose(0, 3, 1, 2))
        finer = graph.node("ConvTranspose", merged, spread, strides=(2, 2))
        merged = graph.node("Add", finer, levels.pop())
        merged = convolved(f"merge{level}", f"merge.{level}", merged, 3, (1, 1))
    output, bias = stored("output"), stored("output.bias")
    if bias.shape == (1,):  # it shows only baselines, and so sees no start
        output, bias = np.pad(output, [(0, 0), (0, 1)]), np.append(bias, -15)
    weights = graph.weight("output.weight", _filters(output, 1)), graph.weight("output.bias", bias)
    scores = graph.node("Transpose", graph.node("Conv", merged, *weights), perm=(0, 2, 3, 1))
    return graph.network(scores, 3, {"channels": list(channels)})


def migrated_perceptron(stored: Stored, layers: int) -> Network:
    """A stored layer has its biases in its last row."""
    graph, values, sizes = _Graph(), INPUT, [len(stored("0")) - 1]
    for depth in range(layers):
        layer, inputs = stored(str(depth)), graph.node("Relu", values) if depth else values
        values = graph.node("MatMul", inputs, graph.weight(f"weights.{depth}", layer[:-1]))
        values = graph.node("Add", values, graph.weight(f"biases.{depth}", layer[-1]))
        sizes.append(layer.shape[1])
    return graph.network(values, 2, {"sizes": sizes})


def _filters(matrix: Floats, side: int) -> Floats:
    """Return a convolution's weights as (outputs, inputs, columns, rows)."""
    if len(matrix) % side**2:
        raise UnreadableError("a convolution of its network has the wrong shape")
    return matrix.reshape(side, side, -1, matrix.shape[1]).transpose(3, 2, 0, 1)


class _Graph:
    """Collects nodes and weights. Each method returns the name of its result."""

    def __init__(self) -> None:
        import onnx  # which takes longer than reading a page

        self._onnx, self._nodes, self._weights = onnx, list[Any](), list[Any]()

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        name = str(len(self._nodes))
        self._nodes.append(self._onnx.helper.make_node(operator, inputs, [name], **attributes))
        return name

    def weight(self, name: str, values: Floats) -> str:
        self._weights.append(self._onnx.numpy_helper.from_array(values.astype(np.float32), name))
        return name

    def axes(self, *numbers: int) -> str:
        return self.node("Constant", value_ints=numbers)

    def convolved(
        self, name: str, image: str, filters: Floats, bias: Floats, steps: tuple[int, int]
    ) -> str:
        weights = self.weight(f"{name}.weight", filters), self.weight(f"{name}.bias", bias)
        pads = [filters.shape[2] // 2] * 4
        return self.node("Relu", self.node("Conv", image, *weights, strides=steps, pads=pads))

    def normalized(self, frames: str) -> str:
        squares = self.node("ReduceMean", self.node("Mul", frames, frames), self.axes(-1))
        squares = self.node("Add", squares, self.node("Constant", value_float=1e-5))
        return self.node("Div", frames, self.node("Sqrt", squares))

    def network(self, result: str, input_axes: int, shape: dict[str, Any]) -> Network:
        helper, floats = self._onnx.helper, self._onnx.TensorProto.FLOAT
        nodes = [*self._nodes, helper.make_node("Identity", [result], [OUTPUT])]
        inputs = [helper.make_tensor_value_info(INPUT, floats, [None] * input_axes)]
        outputs = [helper.make_tensor_value_info(OUTPUT, floats, None)]
        graph = helper.make_graph(nodes, "network", inputs, outputs, self._weights)
        model = helper.make_model_gen_version(graph, opset_imports=[helper.make_opsetid("", OPSET)])
        return Network(shape, model.SerializeToString())

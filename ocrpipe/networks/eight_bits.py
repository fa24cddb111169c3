"""Round an encoder's graph to 8 bits, in which it runs twice as fast and is a quarter as large."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import onnx
from onnx.numpy_helper import from_array, to_array

from ocrpipe.networks.export import weights_of
from ocrpipe.networks.graph import INPUT, Network, onnx_runtime
from ocrpipe.runtime.arrays import Arrays, Floats


def in_eight_bits(network: Network, bands: Iterable[Floats]) -> Network:
    """Return the rounded network. `bands` show how large the convolutions' results get.

    Matrix products find their own scale for each band. The first convolution, with its one channel,
    and the blocks' filters are quicker in floats.
    """
    tools = import_module(".quantization", onnx_runtime().__name__)
    model, samples = onnx.load_from_string(network.graph), ({INPUT: each[None]} for each in bands)
    images = [node.name for node in model.graph.node if node.op_type in ("Conv", "Relu")]
    with TemporaryDirectory() as folder, _quiet_root_logger():
        path = Path(folder, "graph.onnx")
        tools.quantize_static(
            model,
            path,
            SimpleNamespace(get_next=lambda: next(samples, None)),
            tools.QuantFormat.QOperator,
            per_channel=True,
            activation_type=tools.QuantType.QUInt8,
            nodes_to_quantize=images[2 : 2 * len(network.shape["convolutions"])],
        )
        tools.quantize_dynamic(onnx.load(path), path, ["MatMul"], per_channel=True)
        rounded = onnx.load(path)
    _correct_biases(rounded.graph, weights_of(network))
    return Network(network.shape, rounded.SerializeToString())


def _correct_biases(graph: onnx.GraphProto, exact: Arrays) -> None:
    """Make each convolution give for blank paper what it did in floats (Nagel and others, 2019).

    Most of a band is paper, so the errors of rounding its few faint values would add up.
    """
    stored = {each.name: each for each in graph.initializer}
    paper = exact["convolutions.0.bias"].clip(min=0)
    for depth, node in enumerate((n for n in graph.node if n.op_type == "QLinearConv"), 1):
        step, filters, steps = (to_array(stored[node.input[place]]) for place in (1, 3, 4))
        own, bias = exact[f"convolutions.{depth}.weight"], exact[f"convolutions.{depth}.bias"]
        wanted = own.sum(axis=(2, 3)) @ paper + bias
        found = filters.sum(axis=(2, 3)) @ (paper / step).round()
        corrected = (wanted / (step * steps) - found).round().clip(-(2**30), 2**30)
        stored[node.input[8]].CopyFrom(from_array(corrected.astype("i4"), node.input[8]))
        graph.initializer.append(from_array(bias, f"convolutions.{depth}.bias"))  # to train from
        paper = wanted.clip(min=0)


@contextmanager
def _quiet_root_logger() -> Iterator[None]:
    """The tools give advice through the root logger, which also makes it print from then on."""
    root, handler, nothing = logging.getLogger(), logging.NullHandler(), logging.Filter("nothing")
    root.addHandler(handler)
    root.addFilter(nothing)
    try:
        yield
    finally:
        root.removeFilter(nothing)
        root.removeHandler(handler)

"""A trained network as an ONNX graph, which ONNX Runtime runs on one thread.

A graph is data, and holds all its weights. `check_graph` makes sure that one from a file can only
compute.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import numpy as np

from ocrpipe.io.zipped_zarr import UnreadableError
from ocrpipe.runtime.arrays import Floats

INPUT, OUTPUT, OPSET = "input", "output", 18
_OPERATORS = """Add Cast Concat Constant Conv ConvTranspose DequantizeLinear Div Identity MatMul Mul
DynamicQuantizeLinear MatMulInteger QLinearConv QuantizeLinear ReduceMean Relu Reshape Shape Slice
Sqrt Squeeze Transpose Unsqueeze"""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """`shape` has the arguments of the PyTorch module that can learn on from the graph."""

    shape: Mapping[str, Any]
    graph: bytes

    def __getstate__(self) -> dict[str, Any]:
        return {"shape": self.shape, "graph": self.graph}

    def run(self, values: Floats) -> Floats:
        inputs = {INPUT: np.ascontiguousarray(values, np.float32)}
        result: Floats = self._session.run([OUTPUT], inputs)[0]
        return result

    @cached_property
    def _session(self) -> Any:
        runtime = onnx_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4  # errors are raised, and need not be printed too
        # Each input has a size of its own, and a worker must not keep the largest one's memory.
        options.enable_cpu_mem_arena = options.enable_mem_pattern = False
        # Without this, 8-bit sums overflow on processors that lack VNNI.
        options.add_session_config_entry("session.x64quantprecision", "1")
        options.add_session_config_entry("session.load_model_format", "ONNX")
        return runtime.InferenceSession(self.graph, options, ["CPUExecutionProvider"])


@cache
def onnx_runtime() -> Any:
    """Import ONNX Runtime, which would otherwise report its use to its makers."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    return onnxruntime


def check_graph(graph: bytes) -> None:
    """Raise `UnreadableError` if the graph names another file, or an operator that we never use."""
    model = _schema().ModelProto.FromString(graph)
    names = {f"{node.domain}.{node.op_type}".lstrip(".") for node in model.graph.node}
    if unknown := sorted(names.difference(_OPERATORS.split())) + [
        each.name for each in model.functions
    ]:
        raise UnreadableError(f"its network has the unknown operator {unknown[0]}")
    if _names_a_file(model):
        raise UnreadableError("its network names another file")


def _names_a_file(message: Any) -> bool:
    """Tell whether any tensor, however deep in the message, is stored outside it."""
    for field, value in message.ListFields():
        if field.name == "external_data" or (field.name == "data_location" and value):
            return True
        members = () if not field.message_type else value if field.is_repeated else [value]
        if any(map(_names_a_file, members)):
            return True
    return False


@cache
def _schema() -> Any:
    """Load ONNX's messages without the rest of its package, which takes longer than a page."""
    package = PathFinder.find_spec("onnx")
    spec = package and PathFinder.find_spec("onnx_ml_pb2", package.submodule_search_locations)
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := module_from_spec(spec))
    return module

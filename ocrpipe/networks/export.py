"""From a PyTorch module to the graph that reading runs, and back."""

import io
import warnings
from collections.abc import Callable, Mapping
from threading import Lock
from typing import Any, TypeVar

import onnx
import torch
from onnx.numpy_helper import to_array
from torch import nn

from ocrpipe.errors import ModelError
from ocrpipe.networks.graph import INPUT, OPSET, OUTPUT, Network
from ocrpipe.runtime.arrays import Arrays

Module = TypeVar("Module", bound=nn.Module)

_ROUNDED = "_quantized"  # ends the name of a weight in 8 bits
_EXPORTING = Lock()  # the exporter keeps its state in globals


def exported(module: nn.Module, shape: Mapping[str, Any], input_size: tuple[int, ...]) -> Network:
    """Return the module's graph in floats. It takes inputs of any size along each axis."""
    axes = {INPUT: dict(enumerate("abc"[: len(input_size)]))}
    with _EXPORTING, warnings.catch_warnings(action="ignore"):
        # The newer exporter takes seconds, and cannot follow a change to channels last.
        torch.onnx.export(
            module,
            (torch.zeros(input_size),),
            file := io.BytesIO(),  # type: ignore[arg-type]
            input_names=[INPUT],
            output_names=[OUTPUT],
            opset_version=OPSET,
            dynamo=False,
            dynamic_axes=axes,
            do_constant_folding=False,
        )
    return Network(shape, file.getvalue())


def restored(kind: Callable[..., Module], network: Network) -> Module:
    """Return a module of that kind with the network's weights."""
    try:
        module, weights = kind(**network.shape), weights_of(network)
        module.load_state_dict({name: torch.tensor(weights[name]) for name in module.state_dict()})
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        raise ModelError(
            "the starting model reads, but its network is not of the shape that it states. Copy "
            "it again, or give --from another model."
        ) from error
    return module


def weights_of(network: Network) -> Arrays:
    """Return the graph's weights in floats, under the names that its module has for them."""
    graph = onnx.load_from_string(network.graph).graph
    weights = {each.name: to_array(each) for each in graph.initializer}
    for name in [each.removesuffix(_ROUNDED) for each in weights if each.endswith(_ROUNDED)]:
        if (scales := weights.get(f"{name}_scale")) is not None:
            rounded = weights[name + _ROUNDED]  # a filter's outputs come first, a matrix's last
            weights[name] = rounded * (scales if rounded.ndim == 2 else scales[:, None, None, None])
    for node in graph.node:  # the exporter stores equal weights only once
        if node.op_type == "Identity" and node.input[0] in weights:
            weights[node.output[0]] = weights[node.input[0]]
    return weights

"""Backpropagation through the line map. It follows `LineMap.logits` from its end to its start."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from ocrpipe.imaging.integer_layers import IntegerLayers
from ocrpipe.layout.line_map import LEVELS, LineMap, logistic
from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.runtime.parallel import run_all
from ocrpipe.train.backpropagation import Tape
from ocrpipe.train.layout.crops import Crop


def batch_gradients(
    line_map: LineMap, crops: Sequence[Crop], threads: Executor | None = None
) -> Arrays:
    """Return the sum of the crops' gradients, which is the same with any number of `threads`."""
    layers = IntegerLayers(line_map.weights)
    tasks = ((line_map, Tape(layers), *crop) for crop in crops)
    parts = [gradients for _, gradients in run_all(loss_and_gradients, tasks, threads)]
    return {name: np.sum([part[name] for part in parts], axis=0) for name in parts[0]}


def cross_entropy(logits: Floats, target: Floats) -> float:
    """Return the loss of a map, summed over its cells."""
    return float((np.logaddexp(0, logits) - logits * target).sum(dtype=float))


def loss_and_gradients(
    line_map: LineMap, tape: Tape, image: Floats, target: Floats
) -> tuple[float, Arrays]:
    logits = line_map.logits(image, tape)
    errors = (logistic(logits) - target).reshape(-1, logits.shape[2])
    tape.gradients["output"] = tape.kept["finest"].reshape(len(errors), -1).T @ errors
    tape.gradients["output.bias"] = errors.sum(axis=0)
    upstream, skipped = np.dot(errors, line_map.weights["output"].T), []
    for level in range(LEVELS):
        skipped.append(tape.backward(f"merge{level}", upstream))
        columns, rows, _ = skipped[-1].shape
        spread = skipped[-1].reshape(columns // 2, 2, rows // 2, -1).swapaxes(1, 2)
        upstream = tape.backward(f"spread{level}", spread)
    for level in range(LEVELS, 0, -1):
        upstream = tape.backward(f"halve{level}", tape.backward(f"level{level}", upstream))
        upstream += skipped.pop()
    tape.backward_to_weights("level0", upstream)
    return cross_entropy(logits, target), tape.gradients

"""Backpropagation through the line map. It follows `LineMap.logits` from its end to its start."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from ocrpipe.imaging.convolution import Convolution
from ocrpipe.layout.line_map import HALVING, KEEPING, LEVELS, LineMap, logistic
from ocrpipe.runtime.arrays import Arrays, Floats
from ocrpipe.runtime.parallel import run_all
from ocrpipe.train.backpropagation import folded, through_windows
from ocrpipe.train.layout.crops import Crop


def batch_gradients(
    line_map: LineMap, crops: Sequence[Crop], threads: Executor | None = None
) -> Arrays:
    """Return the sum of the crops' gradients, which is the same with any number of `threads`."""
    results = run_all(loss_and_gradients, ((line_map, *crop) for crop in crops), threads)
    parts = [gradients for _, gradients in results]
    return {name: np.sum([part[name] for part in parts], axis=0) for name in parts[0]}


def loss_and_gradients(line_map: LineMap, image: Floats, target: Floats) -> tuple[float, Arrays]:
    """Return the cross-entropy between the image's map and the target, summed over the cells."""
    weights, tape, gradients = line_map.weights, Arrays(), Arrays()
    logits = line_map.logits(image, tape)
    loss = float((np.logaddexp(0, logits) - logits * target).sum(dtype=float))

    def through(name: str, convolution: Convolution, upstream: Floats, like: str) -> Floats:
        windows = through_windows(name, tape, upstream, gradients) @ weights[name].T
        return folded(windows, convolution, tape[like].shape)

    def through_product(name: str, inputs: Floats, upstream: Floats) -> Floats:
        gradients[name] = inputs.reshape(len(upstream), -1).T @ upstream
        gradient: Floats = np.dot(upstream, weights[name].T)
        return gradient

    errors = (logistic(logits) - target).reshape(-1, logits.shape[2])
    gradients["output.bias"] = errors.sum(axis=0)
    upstream, skipped = through_product("output", tape["merge0"], errors), []
    for level in range(LEVELS):
        skipped.append(through(f"merge{level}", KEEPING, upstream, like=f"level{level}"))
        coarser = tape.get(f"merge{level + 1}", tape[f"level{LEVELS}"])
        columns, rows, _ = coarser.shape
        spread = skipped[-1].reshape(columns, 2, rows, -1).swapaxes(1, 2)
        upstream = through_product(f"spread{level}", coarser, spread.reshape(columns * rows, -1))
    for level in range(LEVELS, 0, -1):
        upstream = through(f"level{level}", KEEPING, upstream, like=f"halve{level}")
        upstream = through(f"halve{level}", HALVING, upstream, like=f"level{level - 1}")
        upstream += skipped.pop()
    through_windows("level0", tape, upstream, gradients)
    return loss, gradients

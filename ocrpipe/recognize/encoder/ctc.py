"""Connectionist temporal classification (Graves and others, 2006): a text's fit to its frames.

A path gives each frame a label or the blank, which is the last column. It spells a text if the text
is what remains once repeats are merged and blanks are dropped.
"""

from typing import NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_FLOOR = 1e-12  # on a probability, so that one impossible frame does not end every path
# Paths that are so much less likely than the rest are dropped. A text that was read from the frames
# is always near the likeliest path, but a typed one may be far from it for some words.
_LEAST_IF_READ, _LEAST_IF_TYPED = 1e-14, 1e-140


class Alignment(NamedTuple):
    """A text laid over the frames of its line."""

    loss: float
    frames: Ints  # for each label, the frame that most surely shows it
    support: Floats  # for each frame, the probability that it shows what the text needs there


def align_text(probabilities: Floats, labels: Ints, was_read: bool = False) -> Alignment:
    """Find each label's frame. They mean nothing if the loss is infinite."""
    states = _states(labels, probabilities.shape[1] - 1)
    least = _LEAST_IF_READ if was_read else _LEAST_IF_TYPED
    loss, occupancy, spans = _forward_backward(probabilities, states, least)
    return Alignment(loss, *_frames_and_support(probabilities, occupancy, spans, states))


def greedy_labels(scores: Floats) -> Ints:
    """Return the text of the path that takes the best class of every frame."""
    best = scores.argmax(axis=1)
    labels: Ints = best[(np.diff(best, prepend=-1) != 0) & (best != scores.shape[1] - 1)]
    return labels


def _states(labels: Ints, blank: int) -> Ints:
    states = np.full(2 * len(labels) + 1, blank, np.int64)
    states[1::2] = labels
    return states


@compiled
def _forward_backward(
    probabilities: Floats, states: Ints, least: float
) -> tuple[float, Floats, Ints]:
    """Return the loss, the probability of being in each state at each frame, and their spans."""
    sums, spans, loss = _forward(probabilities, states, least)
    later, count = np.zeros(len(states) + 2), len(states)  # how likely the rest is, from each state
    later[count - 1], low, high = 1, count - 1, count  # it is 0 outside these
    for frame in range(len(sums) - 1, -1, -1):
        row, (first, stop), total, onward = sums[frame], spans[frame], 0.0, 0.0
        for state in range(first, stop):
            may_skip = state + 2 < count and states[state] != states[state + 2]
            later[state] += later[state + 1] + (later[state + 2] if may_skip else 0.0)
            row[state] *= later[state]
            later[state] *= probabilities[frame, states[state]] + _FLOOR
            total, onward = total + row[state], onward + later[state]
        if not total > 0:
            return np.inf, sums, spans
        for state in range(low, high):
            later[state] *= first <= state < stop
        low, high = first, stop
        for state in range(first, stop):
            row[state] /= total
            later[state] = later[state] / onward if later[state] > _LEAST_IF_TYPED * onward else 0
    return loss, sums, spans


@compiled
def _forward(probabilities: Floats, states: Ints, least: float) -> tuple[Floats, Ints, float]:
    """Return the forward variables, scaled to a sum of 1 in each frame, and the loss.

    Between them is each frame's span of states, as (frames, 2). Outside it they are 0.
    """
    frames, count, loss = len(probabilities), len(states), 0.0
    sums, spans, before = (
        np.zeros((frames, count)),
        np.zeros((frames, 2), np.int64),
        np.zeros(count),
    )
    before[0], first, stop = 1, 0, 0
    for frame in range(frames):
        # States from which the end is out of reach would only crowd out the others.
        first, stop = max(first, count - 2 * (frames - frame)), min(count, stop + 2)
        row, total = sums[frame], 0.0
        for state in range(first, stop):
            arriving = before[state] + (before[state - 1] if state else 0.0)
            if state > 1 and states[state] != states[state - 2]:
                arriving += before[state - 2]
            row[state] = arriving * (probabilities[frame, states[state]] + _FLOOR)
            total += row[state]
        if not total > 0:
            return sums, spans, np.inf
        for state in range(first, stop):
            row[state] = row[state] / total if row[state] > least * total else 0
        while not row[first]:
            first += 1
        while not row[stop - 1]:
            stop -= 1
        before, spans[frame, 0], spans[frame, 1], loss = row, first, stop, loss - np.log(total)
    return sums, spans, loss


@compiled
def _frames_and_support(
    probabilities: Floats, occupancy: Floats, spans: Ints, states: Ints
) -> tuple[Ints, Floats]:
    frames, most = np.zeros(len(states) // 2, np.int64), np.zeros(len(states) // 2)
    support = np.zeros(len(occupancy))
    for frame in range(len(occupancy)):
        for state in range(spans[frame, 0], spans[frame, 1]):
            if occupancy[frame, state]:
                shown = occupancy[frame, state] * probabilities[frame, states[state]]
                support[frame] += shown
                if state % 2 and shown > most[state // 2]:
                    frames[state // 2], most[state // 2] = frame, shown
    for label in range(1, len(frames)):
        frames[label] = max(frames[label], frames[label - 1])
    return frames, support

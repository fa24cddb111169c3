"""Connectionist temporal classification (Graves and others, 2006): a text's fit to its frames.

A path gives each frame a label or the blank, which is the last column. It spells a text if the text
is what remains once repeats are merged and blanks are dropped.
"""

from typing import NamedTuple

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints, compiled

_FLOOR = 1e-12  # on a probability, so that one impossible frame does not end every path


def ctc_loss(probabilities: Floats, labels: Ints) -> tuple[float, Floats]:
    """Return minus the log probability of the text, and its gradient with respect to the logits.

    `probabilities` is (frames, classes). A text that no path spells has an infinite loss and a
    gradient of zero.
    """
    states = _states(labels, probabilities.shape[1] - 1)
    loss, occupancy = _forward_backward(probabilities, states)
    if not np.isfinite(loss):
        return np.inf, np.zeros_like(probabilities)
    return loss, _subtracted(probabilities.copy(), occupancy, states)


class Alignment(NamedTuple):
    """A text laid over the frames of its line."""

    loss: float
    frames: Ints  # for each label, the frame that most surely shows it
    support: Floats  # for each frame, the probability that it shows what the text needs there


def align_text(probabilities: Floats, labels: Ints) -> Alignment:
    """Find each label's frame. They mean nothing if the loss is infinite."""
    states = _states(labels, probabilities.shape[1] - 1)
    loss, occupancy = _forward_backward(probabilities, states)
    shown = occupancy * probabilities[:, states]
    return Alignment(loss, np.maximum.accumulate(shown[:, 1::2].argmax(axis=0)), shown.sum(axis=1))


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
def _forward_backward(probabilities: Floats, states: Ints) -> tuple[float, Floats]:
    """Return the loss, and the probability of being in each state at each frame."""
    forward, loss = _sweep(probabilities, states)
    backward, _ = _sweep(probabilities[::-1].copy(), states[::-1].copy())
    for frame in range(len(forward)):
        row, later = forward[frame], backward[len(forward) - 1 - frame]
        for state in range(len(states)):
            own = probabilities[frame, states[state]] + _FLOOR
            row[state] *= later[len(states) - 1 - state] / own
        total = row.sum()
        if not total > 0:
            return np.inf, forward
        row /= total
    return loss, forward


@compiled
def _sweep(probabilities: Floats, states: Ints) -> tuple[Floats, float]:
    """Return the forward variables, scaled to a sum of 1 in each frame, and the loss."""
    frames, count, loss = len(probabilities), len(states), 0.0
    sums, before = np.zeros((frames, count)), np.zeros(count)
    before[0] = 1
    for frame in range(frames):
        # States from which the end is out of reach would only crowd out the others.
        for state in range(max(0, count - 2 * (frames - frame)), min(count, 2 * frame + 2)):
            total = before[state] + (before[state - 1] if state else 0.0)
            if state > 1 and states[state] != states[state - 2]:
                total += before[state - 2]
            sums[frame, state] = total * (probabilities[frame, states[state]] + _FLOOR)
        before, total = sums[frame], sums[frame].sum()
        if not total > 0:
            return sums, np.inf
        before /= total
        loss -= np.log(total)
    return sums, loss


@compiled
def _subtracted(probabilities: Floats, occupancy: Floats, states: Ints) -> Floats:
    for frame in range(len(occupancy)):
        for state in range(len(states)):
            probabilities[frame, states[state]] -= occupancy[frame, state]
    return probabilities

"""Left-to-right hidden Markov models of symbol sequences: Baum-Welch to train, Viterbi to score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_MOVES = 3  # stay, step to the next state, or skip one
_ROUNDS = 12
_PSEUDO_COUNT = 0.05  # so that nothing unseen is impossible


@dataclass(frozen=True)
class HMMs:
    """A hidden Markov model for each class.

    A sequence starts in the first state, and may end in any.
    """

    moves: Floats  # (classes, states, moves) probabilities
    emissions: Floats  # (classes, states, symbols)

    def log_likelihood(self, label: int, sequence: Ints) -> float:
        """Return the log likelihood of `sequence` on the likeliest path of one class's states."""
        return _viterbi(np.log(self.moves[label]), np.log(self.emissions[label])[:, sequence])


def fit_hmm(sequences: Sequence[Ints], states: int, symbols: int) -> tuple[Floats, Floats]:
    """Train one model, and return its moves, (states, 3), and emissions, (states, symbols).

    Training starts from each sequence shared evenly among the states.
    """
    emitted = np.zeros((states, symbols))
    for sequence in sequences:
        np.add.at(emitted, (np.arange(len(sequence)) * states // len(sequence), sequence), 1)
    stay = max(emitted.sum() / states / len(sequences) - 1, 1)
    moved = np.tile([stay, 1, 0.2], (states, 1))
    for _ in range(_ROUNDS):
        moves, emissions = _normalized(moved), _normalized(emitted)
        moved, emitted = np.zeros_like(moved), np.zeros_like(emitted)
        for sequence in sequences:
            _expect(moves, emissions, sequence, moved, emitted)
    return _normalized(moved), _normalized(emitted)


def _normalized(counts: Floats) -> Floats:
    probabilities: Floats = (counts + _PSEUDO_COUNT) / (counts + _PSEUDO_COUNT).sum(axis=1)[:, None]
    return probabilities


@compiled
def _expect(
    moves: Floats, emissions: Floats, sequence: Ints, moved: Floats, emitted: Floats
) -> None:
    """Add one sequence's expected counts, by the scaled forward and backward passes."""
    length, states = len(sequence), len(moves)
    forward, scales = np.zeros((length, states)), np.empty(length)
    forward[0, 0] = 1
    for t in range(length):
        for state in range(states):
            forward[t, state] *= emissions[state, sequence[t]]
        scales[t] = forward[t].sum()
        forward[t] /= scales[t]
        for state in range(states if t + 1 < length else 0):
            for move in range(_MOVES):
                reached = min(state + move, states - 1)
                forward[t + 1, reached] += forward[t, state] * moves[state, move]
    backward = np.ones(states)
    for t in range(length - 1, -1, -1):
        for state in range(states):
            emitted[state, sequence[t]] += forward[t, state] * backward[state]
        ahead = backward * emissions[:, sequence[t]] / scales[t]
        backward = np.zeros(states)
        for state in range(states if t else 0):
            for move in range(_MOVES):
                onward = moves[state, move] * ahead[min(state + move, states - 1)]
                moved[state, move] += forward[t - 1, state] * onward
                backward[state] += onward


@compiled
def _viterbi(log_moves: Floats, log_emitted: Floats) -> float:
    """Return the log likelihood of the best path. `log_emitted` is (states, steps)."""
    states = min(len(log_moves), len(log_emitted))
    best = np.full(states, -np.inf)
    best[:1] = log_emitted[:1, 0]
    for t in range(1, log_emitted.shape[1]):
        before, best = best, np.full(states, -np.inf)
        for state in range(states):
            for move, cost in enumerate(log_moves[state]):
                reached = min(state + move, states - 1)
                best[reached] = max(best[reached], before[state] + cost + log_emitted[reached, t])
    return float(best.max())

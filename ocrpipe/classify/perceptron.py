"""scikit-learn's multi-layer perceptron, the baseline that the papers compare with."""

import warnings
from concurrent.futures import Executor

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ocrpipe.classify.base import GlyphClassifier
from ocrpipe.runtime.arrays import Floats, Ints

_BATCH = 256
_STEPS = 8000  # of the optimizer: enough for any size, so large sets get fewer epochs
_FEWEST_EPOCHS = 8


class PerceptronClassifier(GlyphClassifier):
    """`sklearn.neural_network.MLPClassifier` with one hidden layer, kept as plain arrays.

    Parameters
    ----------
    hidden_units : the width of the hidden layer.
    alpha : the penalty on large weights.
    max_epochs : the most passes over the samples.
    random_state : the seed for the first weights and the order of samples.
    """

    def __init__(
        self,
        *,
        hidden_units: int = 256,
        alpha: float = 0.01,
        max_epochs: int = 200,
        random_state: int | None = 0,
    ) -> None:
        self.hidden_units = hidden_units
        self.alpha = alpha
        self.max_epochs = max_epochs
        self.random_state = random_state

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        self.centre_ = samples.mean(axis=0)
        self.scale_ = float(np.sqrt(samples.var(axis=0).mean())) or 1.0
        network = MLPClassifier(
            (self.hidden_units,),
            alpha=self.alpha,
            batch_size=min(_BATCH, len(samples)),
            max_iter=min(self.max_epochs, max(_FEWEST_EPOCHS, _STEPS * _BATCH // len(samples))),
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the budget is deliberate
            # scikit-learn would take Ctrl-C for a wish to keep the half-trained network.
            warnings.filterwarnings("error", "Training interrupted")
            try:
                network.fit((samples - self.centre_) / self.scale_, labels)
            except UserWarning as interruption:
                raise KeyboardInterrupt from interruption
        self.hidden_weights_, self.output_weights_ = network.coefs_
        self.hidden_biases_, self.output_biases_ = network.intercepts_

    def _score(self, samples: Floats) -> Floats:
        hidden = (samples - self.centre_) / self.scale_ @ self.hidden_weights_ + self.hidden_biases_
        logits: Floats = hidden.clip(min=0) @ self.output_weights_ + self.output_biases_
        return np.hstack([np.zeros_like(logits), logits]) if logits.shape[1] == 1 else logits

"""Set an encoder model's few free numbers on lines that it has not learned from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrpipe.recognize.encoder.ctc import align_text
from ocrpipe.recognize.encoder.decoded_line import DecodedLine, decode
from ocrpipe.recognize.encoder.languages import by_likelihood
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.encoder.network import softmax
from ocrpipe.recognize.encoder.reading import FLUENT_SCORE
from ocrpipe.recognize.encoder.search import SearchWeights, best_text
from ocrpipe.recognize.language import LanguageModel
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.scripts import SPACE
from ocrpipe.train.encoder.augment import undistorted
from ocrpipe.train.encoder.fine_tune import LabelledBand
from ocrpipe.train.score_scale import fit_score_scale

_CHOICES = {
    "language": (0.0, 0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
    "glyph_bonus": (0.0, 0.5, 1.0, 1.5, 2.0, 2.5),
    "space_bonus": (-0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5),
}
_DOUBT = 0.8  # a hand's frames between glyphs are less plain than those that the scale is fitted on
_SCALE_GLYPHS = 60  # count as much as the starting model's scale. A few right ones prove little
_PRIOR = 30.0  # ties the confidences' weights to the starting model's, since errors may be few


def calibrated(model: EncoderModel, lines: Sequence[LabelledBand]) -> tuple[EncoderModel, float]:
    """Return the model with its scale, weights and confidences set, and its CER on the lines."""
    pictures = (undistorted(line.pixels, model.encoder.size) for line in lines)
    frames = [*map(model.encoder.features_in_pieces, pictures)]
    truths = [line.labels for line in lines]
    languages = [model.languages[by_likelihood([each], model.languages)[0]] for each in truths]
    model = replace(model, score_scale=_score_scale(model, frames, truths))
    linear = [model.linear_probabilities(each) for each in frames]
    chances = list(map(model.probabilities, frames, linear))
    model = replace(model, weights=_search_weights(model.weights, chances, languages, truths))
    decoded = [
        decode(*each, model.weights) for each in zip(chances, linear, languages, strict=True)
    ]
    is_right = [_are_right(*pair) for pair in zip(decoded, truths, strict=True)]
    signs = np.concatenate([line.signs for line in decoded])
    weights = _logistic_weights(signs, np.concatenate(is_right), model.confidence_weights)
    errors = length = 0
    for line, truth in zip(decoded, truths, strict=True):
        errors += Levenshtein.distance(_text(model, truth), _text(model, line.tokens))
        length += len(_text(model, truth))
    scores = np.concatenate([line.scores for line in decoded])
    fluent = min(FLUENT_SCORE, float(scores.mean())) if len(scores) else FLUENT_SCORE
    return replace(model, confidence_weights=weights, fluent_score=fluent), errors / max(length, 1)


def _text(model: EncoderModel, tokens: Ints) -> str:
    names = (*model.units, SPACE)
    return model.script.to_text([names[token] for token in tokens])


def _score_scale(model: EncoderModel, frames: list[Floats], truths: list[Ints]) -> float:
    margins, labels = [], []
    for features, truth in zip(frames, truths, strict=True):
        alignment = align_text(softmax(model.encoder.logits(features)), truth)
        is_kept = np.isin(truth, model.classifier.classes_) & np.isfinite(alignment.loss)
        margins.append(model.unit_margins(model.projection(features[alignment.frames[is_kept]])))
        labels.append(truth[is_kept])
    if not sum(map(len, labels)):
        return model.score_scale
    doubt = 1 if model.is_for_print else _DOUBT
    fitted = doubt * fit_score_scale(np.concatenate(margins), np.concatenate(labels))
    trust = (count := sum(map(len, labels))) / (count + _SCALE_GLYPHS)
    return float(fitted**trust * model.score_scale ** (1 - trust))


def _search_weights(
    best: SearchWeights, chances: list[Floats], languages: list[LanguageModel], truths: list[Ints]
) -> SearchWeights:
    """Vary one weight at a time. A value must save more errors than chance would."""

    @cache
    def errors_with(weights: SearchWeights) -> int:
        readings = (
            best_text(*each, weights).tolist() for each in zip(chances, languages, strict=True)
        )
        return sum(map(Levenshtein.distance, readings, (truth.tolist() for truth in truths)))

    for name in [*_CHOICES, "language"]:
        other = min((best._replace(**{name: value}) for value in _CHOICES[name]), key=errors_with)
        if errors_with(other) < errors_with(best) - 1 - 0.5 * errors_with(best) ** 0.5:
            best = other
    return best


def _are_right(line: DecodedLine, truth: Ints) -> Mask:
    """Tell which glyphs are right. A missing unit or a wrong space is the fault of the next."""
    is_right, positions = np.ones(len(line.labels), bool), np.arange(len(line.labels))
    positions += line.after_space.cumsum()
    for edit in Levenshtein.editops(line.tokens.tolist(), truth.tolist()) if len(is_right) else ():
        is_right[min(int(np.searchsorted(positions, edit.src_pos)), len(is_right) - 1)] = False
    return is_right


def _logistic_weights(signs: Floats, is_right: Mask, prior: Floats) -> Floats:
    """Fit a logistic regression by damped Newton steps, with a penalty for leaving `prior`."""
    prior = np.pad(prior, (0, signs.shape[1] - len(prior)))
    weights = prior.astype(float)
    for _ in range(30):
        chances = 1 / (1 + np.exp(-(signs @ weights).clip(-20, 20)))
        slope = signs.T @ (chances - is_right) + _PRIOR * (weights - prior)
        curvature = (signs.T * (chances * (1 - chances) + 0.01)) @ signs + _PRIOR * np.eye(
            len(prior)
        )
        weights -= np.linalg.solve(curvature, slope)
    return weights

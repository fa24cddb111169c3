"""Check the classifiers' parameters. A parameter's name means the same in every classifier."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple


class _Rule(NamedTuple):
    """A test of a parameter's value, and the words that say what it must be."""

    wanted: str
    holds: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_count(value: Any) -> bool:
    return _is_number(value) and isinstance(value, Integral) and int(value) >= 1


def _is_shape(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(_is_count, value))


def _one_of(*choices: str) -> _Rule:
    return _Rule(f"one of {', '.join(choices)}", lambda x: isinstance(x, str) and x in choices)


def _between(low: float, high: float) -> _Rule:
    return _Rule(f"from {low} to {high}", lambda x: _is_number(x) and low <= x <= high)


def _optional(rule: _Rule) -> _Rule:
    return _Rule(f"{rule.wanted}, or None", lambda x: x is None or rule.holds(x))


_POSITIVE = _Rule("a number above 0", lambda x: _is_number(x) and x > 0)
_NOT_NEGATIVE = _Rule("a number, 0 or more", lambda x: _is_number(x) and x >= 0)
_COUNT = _Rule("a whole number, 1 or more", _is_count)
_RULES = {
    "C": _POSITIVE,
    "alpha": _NOT_NEGATIVE,
    "clustering": _one_of("margin", "euclidean"),
    "delta": _optional(_NOT_NEGATIVE),
    "distance": _one_of("discriminant", "euclidean", "idm"),
    "distance_weight": _NOT_NEGATIVE,
    "embedding": _one_of("path", "indicator", "simplex"),
    "gamma": _POSITIVE,
    "group_size": _COUNT,
    "groups": _one_of("routes", "means", "leave-one-out"),
    "hidden_units": _COUNT,
    "image_shape": _Rule("(rows, columns)", _is_shape),
    "kernel": _one_of("linear", "rbf"),
    "leeway": _NOT_NEGATIVE,
    "max_epochs": _COUNT,
    "max_samples": _COUNT,
    "n_components": _COUNT,
    "n_prototypes": _COUNT,
    "n_states": _optional(_COUNT),
    "n_support": _COUNT,
    "prototypes": _one_of("centres", "greedy"),
    "q": _between(0, 1),
    "r": _Rule("a number", _is_number),
    "s": _POSITIVE,
    "strategy": _one_of("one-against-all", "one-against-one"),
    "tau": _between(0.5, 1),
}


def check_parameters(estimator: Any) -> None:
    """Raise `ValueError` if one of the estimator's parameters has a value that is not allowed."""
    defaults = type(estimator)().get_params()
    for name, value in estimator.get_params().items():
        if value is None and defaults[name] is None:
            continue
        if name in _RULES and not _RULES[name].holds(value):
            raise ValueError(f"{name} must be {_RULES[name].wanted}, not {value!r}.")

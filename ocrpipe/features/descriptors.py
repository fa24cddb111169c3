"""The feature sets of isolated glyphs, by the names that `--features` and stored models use."""

from collections.abc import Callable, Sequence

import numpy as np

from ocrpipe.errors import MethodError
from ocrpipe.features.glyph_images import bitmap, pixels
from ocrpipe.features.gradient import gradient
from ocrpipe.features.hog import hog
from ocrpipe.features.hu import hu
from ocrpipe.features.structural import structural
from ocrpipe.runtime.arrays import Floats

FEATURES: dict[str, Callable[[Floats], Floats]] = {
    "gradient": gradient,
    "hog": hog,
    "hu": hu,
    "structural": structural,
    "bitmap": bitmap,
}
# Not for users to name: it is added for the classifiers that look at the picture itself.
_ALL = FEATURES | {"pixels": pixels}


def choose_features(combination: str | None) -> tuple[str, ...]:
    """Return the names in a combination such as "hog+hu", or raise `MethodError`."""
    names = [] if combination is None else [name.strip() for name in combination.split("+")]
    for name in names:
        if name not in FEATURES:
            raise MethodError(
                f"--features: there are no features called {name!r}. Choose from "
                f"{', '.join(FEATURES)}, or join several with +."
            )
    return tuple(dict.fromkeys(names))


def describe_glyphs(name: str, inks: Sequence[Floats]) -> Floats:
    """Return the feature set `name` of each image, as (glyphs, features) of float32.

    The images have ink 1 on paper 0.
    """
    descriptor = _ALL[name]
    features = np.empty((len(inks), len(descriptor(np.eye(2, dtype=np.float32)))), np.float32)
    for row, ink in zip(features, inks, strict=True):
        row[:] = descriptor(ink)
    return features

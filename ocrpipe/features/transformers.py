"""The feature sets of isolated glyphs, as scikit-learn transformers."""

from math import isqrt
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ocrpipe.features.descriptors import describe_glyphs
from ocrpipe.features.glyph_images import as_ink, has_light_ink
from ocrpipe.runtime.arrays import Floats


class _GlyphTransformer(TransformerMixin, BaseEstimator):
    """The base class of the transformers that turn images of glyphs into features.

    X is (glyphs, rows, columns), a list of 2-D images of any sizes, or flattened images.

    Parameters
    ----------
    ink : "light" or "dark". With "auto", `fit` tells from the images' borders.
    image_shape : (rows, columns) of flattened images. By default they are square.
    """

    _name: ClassVar[str]

    def __init__(self, *, ink: str = "auto", image_shape: tuple[int, int] | None = None) -> None:
        self.ink = ink
        self.image_shape = image_shape

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn whether the images have light or dark ink. `y` is ignored."""
        if self.ink not in ("auto", "light", "dark"):
            raise ValueError(f"ink must be one of auto, light, dark, not {self.ink!r}.")
        images = self._images(X)
        self.light_ink_ = has_light_ink(images) if self.ink == "auto" else self.ink == "light"
        return self

    def transform(self, X: Any) -> Floats:
        """Return the features of the images, as (glyphs, features) of float32."""
        check_is_fitted(self)
        inks = [as_ink(image, self.light_ink_) for image in self._images(X)]
        return describe_glyphs(self._name, inks)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        count = describe_glyphs(self._name, []).shape[1]
        return np.array([f"{self._name}{index}" for index in range(count)], object)

    def _images(self, X: Any) -> list[NDArray[Any]]:
        images = [
            np.asarray(each) for each in (X if isinstance(X, list | tuple) else np.asarray(X))
        ]
        for index, image in enumerate(images):
            shape = self.image_shape or (isqrt(image.size),) * 2
            if image.ndim == 1 and image.size == shape[0] * shape[1]:
                image = images[index] = image.reshape(shape)
            if image.ndim != 2 or not image.size:
                raise ValueError(
                    f"X[{index}] has the shape {image.shape}. Pass grey images as (rows, columns), "
                    "or give the image_shape of flattened ones."
                )
            if not np.isfinite(image).all():
                raise ValueError(f"X[{index}] contains NaN or infinity.")
        return images


class GradientFeatures(_GlyphTransformer):
    """Describes a glyph by 392 values: 8 gradient directions in a 7 x 7 grid.

    The glyph is first normalized by its moments.
    """

    _name = "gradient"


class HOGFeatures(_GlyphTransformer):
    """Describes a glyph by 81 values: 9 gradient orientations in 3 x 3 overlapping blocks."""

    _name = "hog"


class HuFeatures(_GlyphTransformer):
    """Describes a glyph by Hu's 7 moment invariants, as signed roots."""

    _name = "hu"


class StructuralFeatures(_GlyphTransformer):
    """Describes a glyph by 26 values for its lines, holes, mass, corners and components."""

    _name = "structural"


class BitmapFeatures(_GlyphTransformer):
    """Describes a glyph by 625 values: its bitmap at 25 x 25, with its aspect ratio kept."""

    _name = "bitmap"

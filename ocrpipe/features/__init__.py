"""Numbers that describe a shape, as scikit-learn transformers. Join them with `make_union`."""

from ocrpipe.features.transformers import (
    BitmapFeatures,
    GradientFeatures,
    HOGFeatures,
    HuFeatures,
    StructuralFeatures,
)

__all__ = ["BitmapFeatures", "GradientFeatures", "HOGFeatures", "HuFeatures", "StructuralFeatures"]

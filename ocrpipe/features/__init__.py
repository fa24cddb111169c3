"""Compute the numbers that describe a glyph's shape.

The public classes are scikit-learn transformers, which `make_union` can join.
"""

from typing import TYPE_CHECKING

from ocrpipe.runtime.lazy import on_demand

if TYPE_CHECKING:
    from ocrpipe.features.transformers import (
        BitmapFeatures,
        GradientFeatures,
        HOGFeatures,
        HuFeatures,
        StructuralFeatures,
    )

__all__ = ["BitmapFeatures", "GradientFeatures", "HOGFeatures", "HuFeatures", "StructuralFeatures"]
__getattr__ = on_demand(__name__, dict.fromkeys(__all__, "transformers"))

"""Classifiers of glyphs, as scikit-learn estimators. They work on arrays, and not on pages."""

from typing import TYPE_CHECKING

from ocrpipe.runtime.lazy import on_demand

if TYPE_CHECKING:
    from ocrpipe.classify.bhdt import (
        BalancedBHDTClassifier,
        BHDTClassifier,
        OverlappingBHDTClassifier,
    )
    from ocrpipe.classify.ddag import DDAGClassifier
    from ocrpipe.classify.hierarchical import HierarchicalSVMClassifier
    from ocrpipe.classify.perceptron import PerceptronClassifier
    from ocrpipe.classify.proximal import ProximalSVMClassifier
    from ocrpipe.classify.svm_hmm import SVMHMMClassifier
    from ocrpipe.classify.two_stage import TwoStageClassifier

__all__ = [
    "BHDTClassifier",
    "BalancedBHDTClassifier",
    "DDAGClassifier",
    "HierarchicalSVMClassifier",
    "OverlappingBHDTClassifier",
    "PerceptronClassifier",
    "ProximalSVMClassifier",
    "SVMHMMClassifier",
    "TwoStageClassifier",
]
_HOMES = {
    "BalancedBHDTClassifier": "bhdt",
    "BHDTClassifier": "bhdt",
    "OverlappingBHDTClassifier": "bhdt",
    "DDAGClassifier": "ddag",
    "HierarchicalSVMClassifier": "hierarchical",
    "PerceptronClassifier": "perceptron",
    "ProximalSVMClassifier": "proximal",
    "SVMHMMClassifier": "svm_hmm",
    "TwoStageClassifier": "two_stage",
}
__getattr__ = on_demand(__name__, _HOMES)

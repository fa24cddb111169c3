"""Classifiers of glyphs, as scikit-learn estimators. They know arrays, not pages."""

from ocrpipe.classify.bhdt import BalancedBHDTClassifier, BHDTClassifier, OverlappingBHDTClassifier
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

"""Classifiers of glyphs, as scikit-learn estimators. They know arrays, not pages."""

from ocrpipe.classify.two_stage import TwoStageClassifier

__all__ = ["TwoStageClassifier"]

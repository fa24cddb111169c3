"""Measure a model against transcriptions."""

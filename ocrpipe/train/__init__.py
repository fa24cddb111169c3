"""Learn a model from scans and their transcriptions."""

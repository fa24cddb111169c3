"""Pretrain the encoder of the `handwriting` and `medieval` models. docs/models.md has the steps."""

"""The line reader for handwriting: a pretrained encoder, whose features a classifier reads."""

"""Train the encoder with CTC, and fit a line reader on its features."""

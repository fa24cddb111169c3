"""Learn a classifier of isolated glyphs."""
